#include "engine/search/extend_regions.hpp"

#include "engine/search/change_score.hpp"
#include "engine/search/outsiders.hpp"

namespace stream_qc {
namespace {

// There is work to spare while this much is left for each vertex of the region.
constexpr int64_t kReservePerSlot = 1024;

struct Extension {
  SearchContext& context;
  CandidatePool& pool;
  const int64_t work_left;
  CandidatePool::Mask may_grow = 0;

  bool in_region(uint32_t index, Vertex v) const { return pool.regions_of(v) >> index & 1; }

  bool has_spare_work(const CandidatePool::Entry& entry) const {
    return work_left >= kReservePerSlot * entry.set.region().slots().size();
  }

  // An outsider is close if it could join at once or, with work to spare, take the weakest
  // member's place.
  void insert_if_close(uint32_t index, Vertex end_in_region, Vertex outsider) {
    const CandidatePool::Entry& entry = pool[index];
    const Candidate& set = entry.set;
    const uint32_t degree = context.graph.degree(outsider);
    const uint64_t to_join = entry.edges_to_grow - std::min(entry.edges_to_grow, set.edges());
    const uint64_t to_fit = std::max<uint64_t>(to_join, context.rule.degree_needed(set.size() + 1));
    const uint64_t needed =
        has_spare_work(entry) ? std::min<uint64_t>(entry.least_count, to_fit) : to_fit;
    if (std::min(degree, set.size()) < needed || !set.has(end_in_region)) return;
    uint32_t count = 0;
    if (degree <= cost::kEdgeLookUp * set.size()) {
      const auto neighbours = context.read_neighbours(outsider);
      // Counting its neighbours in the whole region is cheaper, and rules most outsiders out.
      for (Vertex w : neighbours) count += in_region(index, w);
      if (count < needed) return;
      count = 0;
      for (Vertex w : neighbours) count += in_region(index, w) && set.has(w);
      context.work += 4 * degree;
    } else {
      for (Vertex member : set.members()) count += context.graph.is_neighbour(outsider, member);
      context.work += cost::kEdgeLookUp * set.size();
    }
    if (count >= needed) insert(index, std::array{Outsider{outsider, count}});
  }

  // For a set so dense that even an edge that touches no member may join it.
  void insert_both_ends(uint32_t index, Edge edge) {
    const Candidate& set = pool[index].set;
    if (!context.rule.takes_separate_edge(set.edges(), set.size())) return;
    std::vector<Outsider> ends;
    for (Vertex end : edge) {
      if (!in_region(index, end)) ends.push_back({end, 1});
    }
    if (!ends.empty()) return insert(index, ends);
    may_grow |= CandidatePool::bit(index);
  }

  void insert(uint32_t index, std::span<const Outsider> outsiders) {
    if (pool[index].set.size() + outsiders.size() > Region::kMostSlots) return;
    pool.edit_region(index, [&] { insert_outsiders(context, pool[index].set, outsiders); });
    may_grow |= CandidatePool::bit(index);
    pool.add_change(index, change_points::kNearEdge);
  }
};

}  // namespace

CandidatePool::Mask extend_regions(SearchContext& context, CandidatePool& pool, Edge edge,
                                   int64_t work_left) {
  Extension extension{context, pool, work_left};
  const Vertex u = edge[0], v = edge[1];
  const CandidatePool::Mask of_u = pool.regions_of(u), of_v = pool.regions_of(v);
  for_each_bit(of_u & ~of_v & pool.largest(), 0,
               [&](uint32_t index) { extension.insert_if_close(index, u, v); });
  for_each_bit(of_v & ~of_u & pool.largest(), 0,
               [&](uint32_t index) { extension.insert_if_close(index, v, u); });
  for_each_bit(pool.largest(), 0, [&](uint32_t index) {
    if (pool[index].has_density_to_spare()) extension.insert_both_ends(index, edge);
  });
  return extension.may_grow;
}

}  // namespace stream_qc
