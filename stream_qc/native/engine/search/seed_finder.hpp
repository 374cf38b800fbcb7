// Finds seeds: valid sets elsewhere in the graph, from which new candidates are grown.
#pragma once

#include "engine/search/busy_vertices.hpp"
#include "engine/search/candidate_pool.hpp"
#include "engine/search/change_score.hpp"
#include "engine/search/work_budget.hpp"

namespace stream_qc {

// Probes each added edge and a random sample of the others, and peels the promising neighbourhoods.
class SeedFinder {
 public:
  SeedFinder(SearchContext& context, CandidatePool& pool);

  void edge_changed() { backlog_ += scaled_points(context_, 1); }
  // Probes the edges that the record added and those that wait, and samples, as far as the budgets
  // allow. `changed` is whether the record added or deleted any edge.
  void record_done(std::span<const Edge> added, bool changed);
  // Call it whenever the pool's best size may have changed.
  void update_goal();

  // For a newly loaded graph: peels it, then samples until SearchContext::work reaches the limit.
  void search_whole_graph(uint64_t work_limit);
  // For an empty pool. The seed is a valid set, or empty.
  void start_from(std::span<const Vertex> seed);

  void save(Writer& out) const;
  // The first layout has neither postponed probes nor busy vertices.
  void load(Reader& in, bool first_layout);

 private:
  // The size to beat, and the degree that most members of such a set have.
  struct Goal {
    uint32_t size = 0, degree = 1;
  };

  static auto budgets(auto& self) {
    return std::array{&self.probe_budget_, &self.sample_budget_, &self.peel_budget_,
                      &self.candidate_budget_};
  }

  Goal goal_for(uint32_t size) const;
  uint64_t backlog_for_one_pass() const;
  void probe_added(Vertex u, Vertex v);
  bool can_afford_probe(Vertex u, Vertex v) const;
  void probe_postponed();
  void peel_busy_vertices();
  void sample_block(Goal goal);
  void probe(Vertex u, Vertex v, Goal goal, WorkBudget& budget);
  void add_seed(const std::vector<Vertex>& seed);
  uint32_t min_size(Goal goal, const WorkBudget& budget) const;

  SearchContext& context_;
  const Graph& graph_;
  CandidatePool& pool_;
  WorkBudget probe_budget_, sample_budget_, peel_budget_, candidate_budget_;
  WorkBudget busy_budget_;
  BusyVertices busy_;
  std::vector<Edge> postponed_;  // Added edges whose probes wait for work, oldest first.
  uint64_t backlog_ = 0;         // How much sampling is due.
  Goal goal_;
};

}  // namespace stream_qc
