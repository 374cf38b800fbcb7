// Tabu search with restarts over the whole of a dense graph. There every vertex is close to joining
// every set, so a region leaves out too much and a probe rules out nothing.
#pragma once

#include <memory>

#include "engine/search/candidate_pool.hpp"
#include "engine/search/work_budget.hpp"

namespace stream_qc {

class DenseSearch {
 public:
  DenseSearch(SearchContext& context, CandidatePool& pool)
      : context_(context), pool_(pool), budget_(context, effort_share::kDenseSearch) {}

  bool graph_is_dense() const {
    const Vertex bound = context_.graph.vertex_bound();
    return bound >= kLeastVertices && bound <= kMostVertices &&
           context_.graph.edge_count() * kPairsPerEdge * (active() ? 2 : 1) >= pairs(bound);
  }
  // Whether the graph was dense when the last record ended.
  bool active() const { return set_ != nullptr; }
  void clear();

  // Follows an edge that the graph gained (step 1) or lost (step -1).
  void count_edge(Vertex u, Vertex v, int step) {
    if (active() && std::max(u, v) < set_->region().slots().size()) set_->count_edge(u, v, step);
  }
  // Searches as far as the budget allows, and adds to the pool any set that beats its best.
  void record_done(std::span<const Edge> added) {
    if (active() || graph_is_dense()) follow_record(added);
  }
  // For a newly loaded graph: searches with the effort of one record for each edge.
  void search_whole_graph();

  void save(Writer& out) const;
  void load(Reader& in);

 private:
  static constexpr uint32_t kLeastVertices = 64, kMostVertices = 4096;
  // The search starts at a density of one in this many pairs, and stops at half of that.
  static constexpr uint64_t kPairsPerEdge = 5;

  void follow_record(std::span<const Edge> added);
  void copy_new_vertices();
  void search(std::span<const Edge> added, uint32_t most_doublings);
  void start_from(std::span<const Vertex> members);

  SearchContext& context_;
  CandidatePool& pool_;
  std::unique_ptr<Candidate> set_;  // A vertex's slot is its number.
  WorkBudget budget_;
  uint32_t best_size_ = 0;  // When the last record ended.
  uint64_t backlog_ = 0;    // The work that the changes so far call for.
};

}  // namespace stream_qc
