// Searches the surroundings of a vertex set for a larger group, and offers what it finds.
#pragma once

#include "engine/groups/publisher.hpp"
#include "engine/search/context.hpp"

namespace stream_qc {

// Where a sample of a hub's neighbours will do, a job reads only this many.
inline constexpr uint32_t kMostNeighboursRead = 4096;

// An outsider with fewer neighbours in a set is unlikely to be in a larger one nearby.
inline uint32_t least_promising_ties(const Rule& rule, uint32_t size) {
  return static_cast<uint32_t>(std::max<uint64_t>(1, rule.alpha.of(size) * 5 / 8));
}

// Each call copies its region into a bit matrix anew. So a group has a matrix only while it is
// searched, and an update has none to keep current.
class RegionSolver {
 public:
  RegionSolver(SearchContext& context, GroupPublisher& groups)
      : context_(context), groups_(groups), table_(groups.table()) {}

  // What is left of these distinct vertices when the weakest are removed until the set is valid.
  std::vector<Vertex> peel(std::span<const Vertex> vertices);

  // The largest valid set that tabu search finds among them. It starts from the first two, which
  // must be adjacent, and so reaches sets that a peel removes early.
  std::vector<Vertex> search_within(std::span<const Vertex> vertices, uint32_t goal);

  // Looks for a group of at least `goal` members near the seed, which need not be valid. Returns
  // the fewest edges that a set larger than its best one lacked.
  uint32_t search_around(std::span<const Vertex> seed, uint32_t goal);

  bool offer(std::span<const Vertex> vertices);

 private:
  uint32_t enlarge(std::vector<Vertex>& set, uint32_t goal, uint32_t largest_rival);
  void add_outsiders(std::vector<Vertex>& region, uint32_t goal, uint32_t largest_rival);

  SearchContext& context_;
  GroupPublisher& groups_;
  const GroupTable& table_;
};

}  // namespace stream_qc
