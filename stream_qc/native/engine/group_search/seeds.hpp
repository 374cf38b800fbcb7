// Looks for a new group around an edge or a vertex. A cheap count of neighbours comes first, then a
// peel of them to a valid set, the seed. Only a large seed earns a search.
#pragma once

#include "engine/group_search/region_solver.hpp"
#include "engine/search/work_budget.hpp"

namespace stream_qc {

class Seeds {
 public:
  Seeds(SearchContext& context, RegionSolver& solver, const GroupTable& table, uint32_t min_size)
      : context_(context), solver_(solver), table_(table), min_size_(min_size) {}

  // The least size of a new group with this vertex, which has to outnumber its present one.
  uint32_t goal_for(Vertex v) const { return std::max(min_size_, table_.size_around(v) + 1); }

  // Searches among the common neighbours of an edge's ends, as far as the budget allows. `ties` is
  // how many of them are known to be in the group of an end. Returns whether a search of the ends'
  // neighbourhoods is worth making later.
  bool probe_edge(Vertex u, Vertex v, uint32_t ties, WorkBudget& budget);
  void search_neighbourhood(Vertex v, const WorkBudget& budget);

 private:
  bool may_lack_triangles(uint32_t goal) const;
  uint32_t least_edge_seed(uint32_t goal) const;
  void collect_common(Vertex few, Vertex many, uint32_t goal, std::vector<Vertex>& into);
  std::vector<Vertex> best_seed(std::span<const Vertex> vertices, uint32_t goal,
                                const WorkBudget& budget);
  bool outnumber_groups(std::vector<Vertex> vertices, uint32_t goal);
  void search_neighbourhood(Vertex v, uint32_t goal, const WorkBudget& budget);
  void thin_out(std::vector<Vertex>& vertices, uint32_t kept, uint32_t most);

  SearchContext& context_;
  RegionSolver& solver_;
  const GroupTable& table_;
  const uint32_t min_size_;
};

}  // namespace stream_qc
