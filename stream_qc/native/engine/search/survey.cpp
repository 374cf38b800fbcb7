#include "engine/search/survey.hpp"

#include <algorithm>

namespace stream_qc {
namespace {

constexpr uint32_t kLeastOutsiders = 24;

// A small set has many near rivals for its size, and a large one few.
uint32_t capacity_for(uint32_t size) {
  const uint32_t wanted = size + kLeastOutsiders + std::min(2 * size, 64 + size / 4);
  return std::min((wanted + 63) / 64 * 64, Region::kMostSlots);
}

// The vertices with most neighbours among the members, best first, leaving out the known ones.
std::vector<Outsider> best_outsiders(SearchContext& context, std::span<const Vertex> members,
                                     std::span<const Vertex> known, uint32_t wanted) {
  const auto size = static_cast<uint32_t>(members.size());
  const uint32_t most_read = 256 + 8 * size;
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

  // A counting sort. It starts at a random place, so that equals take turns.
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

// Ends of edges from anywhere, for a set that has run out of neighbours but not of density.
void add_strangers(SearchContext& context, std::vector<Vertex>& vertices, uint32_t capacity) {
  const auto all = context.graph.vertices();
  uint16_t* taken = context.marks();
  for (Vertex v : vertices) taken[v] = 1;
  const size_t start = context.random.below(static_cast<uint32_t>(all.size()));
  for (size_t i = 0; i < all.size() && vertices.size() + 2 <= capacity; ++i) {
    const Vertex stranger = all[(start + i) % all.size()];
    for (Vertex v : {stranger, context.graph.neighbours(stranger)[0]}) {
      if (!std::exchange(taken[v], uint16_t{1})) vertices.push_back(v);
    }
    context.work += context.price_to_open();
  }
  for (Vertex v : vertices) taken[v] = 0;
}

void resettle(SearchContext& context, Candidate& candidate, std::span<const Vertex> members,
              bool with_strangers) {
  const auto size = static_cast<uint32_t>(members.size());
  const uint32_t capacity = capacity_for(size);
  std::vector<Vertex> vertices(members.begin(), members.end());
  for (const Outsider& outsider : best_outsiders(context, members, members, capacity - size)) {
    vertices.push_back(outsider.vertex);
  }
  if (with_strangers) add_strangers(context, vertices, capacity);
  candidate.assign(context, vertices, size, capacity);
}

}  // namespace

void admit(SearchContext& context, Candidate& candidate, std::span<const Outsider> outsiders) {
  const Region& region = candidate.region();
  std::vector<uint32_t> worst;
  for (uint32_t slot = 0; slot < region.slots().size(); ++slot) {
    if (!candidate.is_member(slot) && candidate.count(slot) < outsiders[0].count) {
      worst.push_back(candidate.count(slot) << 16 | slot);
    }
  }
  std::make_heap(worst.begin(), worst.end(), std::greater());
  context.work += 4 * region.slots().size();

  std::vector<Region::Seat> seats;
  uint32_t free_slot = region.slots().size();
  for (const auto& [vertex, count] : outsiders) {
    if (free_slot < region.capacity()) {
      seats.push_back({free_slot++, vertex});
    } else if (!worst.empty() && worst[0] >> 16 < count) {
      seats.push_back({worst[0] & 0xffff, vertex});
      std::pop_heap(worst.begin(), worst.end(), std::greater());
      worst.pop_back();
    }
  }
  if (!seats.empty()) candidate.seat(context, seats);
}

void settle(SearchContext& context, Candidate& candidate, std::span<const Vertex> members) {
  resettle(context, candidate, members, false);
}

void survey(SearchContext& context, Candidate& candidate) {
  const auto members = candidate.members();
  const Region& region = candidate.region();
  const uint32_t size = candidate.size(), capacity = capacity_for(size);
  const bool to_spare = context.rule.takes_separate_edge(candidate.edges(), size);
  if (to_spare || capacity > region.capacity() || capacity + 64 < region.capacity()) {
    return resettle(context, candidate, members, to_spare);
  }
  const auto outsiders =
      best_outsiders(context, members, region.slots().vertices(), region.capacity() - size);
  if (!outsiders.empty()) admit(context, candidate, outsiders);
}

}  // namespace stream_qc
