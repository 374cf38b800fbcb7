#include "engine/search/outsiders.hpp"

#include <algorithm>

namespace stream_qc {
namespace {

constexpr uint32_t kLeastOutsiders = 24;

// A small set gets more outsiders per member, because more vertices come close to joining it.
uint32_t outsiders_for(uint32_t size) {
  return kLeastOutsiders + std::min(2 * size, 64 + size / 4);
}

uint32_t capacity_for(uint32_t size) {
  return std::min((size + outsiders_for(size) + 63) / 64 * 64, Region::kMostSlots);
}

// The vertices with most neighbours among the members, best first, leaving out the known ones.
std::vector<Outsider> best_outsiders(SearchContext& context, std::span<const Vertex> members,
                                     std::span<const Vertex> known, uint32_t wanted,
                                     Reading reading) {
  const auto size = static_cast<uint32_t>(members.size());
  const uint32_t most_read = (256 + 8 * size) * (reading == Reading::kThorough ? 16 : 1);
  thread_local std::vector<Vertex> reached;
  uint16_t* counts = context.marks();
  size_t end = 0;
  for (Vertex member : members) context.graph.prefetch_neighbours(member);
  for (Vertex member : members) {
    const auto neighbours = context.read_neighbours(member, most_read);
    reached.resize(std::max(reached.size(), end + neighbours.size()));
    Vertex* list = reached.data();
    for (Vertex v : neighbours) {
      list[end] = v;
      end += counts[v]++ == 0;
    }
    context.work += neighbours.size();
  }
  for (Vertex v : known) counts[v] = 0;

  // A counting sort. It starts at a random place, to break ties differently each time.
  std::vector<uint32_t> next_place(size + 1);
  for (size_t i = 0; i < end; ++i) ++next_place[counts[reached[i]]];
  uint32_t total = 0;
  for (uint32_t count = size; count > 0; --count) total += std::exchange(next_place[count], total);
  std::vector<Outsider> best(std::min(total, wanted));
  next_place[0] = wanted;
  for (size_t i = context.random.below(static_cast<uint32_t>(end)), left = end; left > 0; --left) {
    const Vertex v = reached[i];
    const uint32_t count = std::exchange(counts[v], uint16_t{0});
    if (next_place[count] < wanted) best[next_place[count]++] = {v, count};
    if (++i == end) i = 0;
  }
  context.work += 4 * end + 2 * size;
  return best;
}

// Adds both ends of arbitrary edges, for a set so dense that it can take in a separate edge.
void add_distant_edges(SearchContext& context, std::vector<Vertex>& vertices, uint32_t capacity) {
  const auto all = context.graph.vertices();
  uint16_t* taken = context.marks();
  for (Vertex v : vertices) taken[v] = 1;
  const size_t start = context.random.below(static_cast<uint32_t>(all.size()));
  for (size_t i = 0; i < all.size() && vertices.size() + 2 <= capacity; ++i) {
    const Vertex end = all[(start + i) % all.size()];
    for (Vertex v : {end, context.graph.neighbours(end)[0]}) {
      if (!std::exchange(taken[v], uint16_t{1})) vertices.push_back(v);
    }
    context.work += context.list_access_cost();
  }
  for (Vertex v : vertices) taken[v] = 0;
}

void rebuild_region(SearchContext& context, Candidate& candidate, std::span<const Vertex> members,
                    Reading reading, bool with_distant_edges) {
  const auto size = static_cast<uint32_t>(members.size());
  const uint32_t capacity = capacity_for(size);
  std::vector<Vertex> vertices(members.begin(), members.end());
  for (const Outsider& outsider :
       best_outsiders(context, members, members, capacity - size, reading)) {
    vertices.push_back(outsider.vertex);
  }
  if (with_distant_edges) add_distant_edges(context, vertices, capacity);
  candidate.assign(context, vertices, size, capacity);
}

}  // namespace

void insert_outsiders(SearchContext& context, Candidate& candidate,
                      std::span<const Outsider> outsiders) {
  const Region& region = candidate.region();
  std::vector<uint32_t> worst;
  for (uint32_t slot = 0; slot < region.slots().size(); ++slot) {
    if (!candidate.is_member(slot) && candidate.count(slot) < outsiders[0].count) {
      worst.push_back(candidate.count(slot) << 16 | slot);
    }
  }
  std::make_heap(worst.begin(), worst.end(), std::greater());
  context.work += 4 * region.slots().size();

  std::vector<Region::Placement> placements;
  uint32_t free_slot = region.slots().size();
  for (const auto& [vertex, count] : outsiders) {
    if (free_slot < region.capacity()) {
      placements.push_back({free_slot++, vertex});
    } else if (!worst.empty() && worst[0] >> 16 < count) {
      placements.push_back({worst[0] & 0xffff, vertex});
      std::pop_heap(worst.begin(), worst.end(), std::greater());
      worst.pop_back();
    }
  }
  if (!placements.empty()) candidate.place(context, placements);
}

void build_region(SearchContext& context, Candidate& candidate, std::span<const Vertex> members) {
  rebuild_region(context, candidate, members, Reading::kSampled, false);
}

bool has_outgrown_region(const Candidate& candidate) {
  const uint32_t size = candidate.size(), capacity = candidate.region().capacity();
  return capacity < Region::kMostSlots && capacity - size < outsiders_for(size) / 2;
}

void refresh_outsiders(SearchContext& context, Candidate& candidate, Reading reading) {
  const auto members = candidate.members();
  const Region& region = candidate.region();
  const uint32_t size = candidate.size(), capacity = capacity_for(size);
  const bool needs_distant_edges = context.rule.takes_separate_edge(candidate.edges(), size);
  if (needs_distant_edges || capacity > region.capacity() || capacity + 64 < region.capacity()) {
    return rebuild_region(context, candidate, members, reading, needs_distant_edges);
  }
  const auto outsiders = best_outsiders(context, members, region.slots().vertices(),
                                        region.capacity() - size, reading);
  if (!outsiders.empty()) insert_outsiders(context, candidate, outsiders);
}

}  // namespace stream_qc
