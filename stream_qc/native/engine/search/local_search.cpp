#include "engine/search/local_search.hpp"

#include "engine/search/exact.hpp"
#include "engine/search/extend_regions.hpp"
#include "engine/search/improve.hpp"
#include "engine/search/repair.hpp"
#include "engine/search/seed_finder.hpp"

namespace stream_qc {
namespace {

// Decides what to search and when. Only changes trigger jobs, so an update far from any dense set
// costs almost nothing.
class LocalSearch final : public Maintainer {
 public:
  LocalSearch(const Graph& graph, const Config& config)
      : context_{graph, config.rule, config.effort, {mix(config.seed)}},
        exact_(context_),
        pool_(context_),
        repair_(context_, pool_),
        seed_finder_(context_, pool_),
        tabu_budget_(context_, effort_share::kTabuSearch) {}

  void build() override {
    constexpr uint64_t kLeastRecords = 100'000;
    constexpr int kLastRounds = 32;
    clear_pool();
    tiny_ = graph_is_tiny();
    if (tiny_) return exact_.solve();
    // The effort of one record for each edge, plus a minimum so that small graphs get enough.
    const uint64_t budget = context_.effort * (context_.graph.edge_count() + kLeastRecords);
    const uint64_t work_limit = context_.work + budget;
    seed_finder_.search_whole_graph(work_limit - budget / 4);
    for (int round = 0; round < kLastRounds && context_.work < work_limit; ++round) {
      pool_.make_all_due();
      while (pool_.due()) improve_next_due(context_, pool_);
    }
    seed_finder_.update_goal();
  }

  void edge_added(Vertex u, Vertex v) override {
    added_.push_back({u, v});
    if (tiny_) return exact_.edge_added(u, v);
    repair_.edge_added(u, v);
    seed_finder_.edge_changed();
  }

  void edge_deleted(Vertex u, Vertex v) override {
    if (tiny_) return exact_.edge_deleted(u, v);
    repair_.edge_deleted(u, v);
    seed_finder_.edge_changed();
  }

  void record_done() override {
    const bool was_tiny = std::exchange(tiny_, graph_is_tiny());
    if (!tiny_) {
      if (was_tiny) seed_finder_.start_from(exact_.release());
      search();
    } else if (was_tiny) {
      exact_.update(added_);
    } else {
      clear_pool();
      seed_finder_.update_goal();
      exact_.solve();
    }
    added_.clear();
  }

  std::span<const Vertex> best() override { return tiny_ ? exact_.best() : pool_.best(); }

  void save(Writer& out) const override {
    out.value(context_.random.state);
    tiny_ ? exact_.save(out) : pool_.save(out);
    seed_finder_.save(out);
    tabu_budget_.save(out);
  }

  void load(Reader& in) override {
    context_.random.state = in.value<uint64_t>();
    tiny_ = graph_is_tiny();
    tiny_ ? exact_.load(in) : pool_.load(in);
    seed_finder_.load(in);
    tabu_budget_.load(in);
  }

 private:
  bool graph_is_tiny() const {
    return context_.graph.vertices().size() <= ExactSearch::kMostVertices;
  }

  void clear_pool() {
    pool_.clear();
    repair_.clear();
  }

  void search() {
    // Moves and events cost more in a very large set, so its budget refills faster.
    constexpr uint32_t kMembersPerShare = 512;
    tabu_budget_.add_records(records_earned(added_) * (1 + pool_.best_size() / kMembersPerShare));
    tabu_budget_.charge([&] {
      repair_.run(tabu_budget_.has_work_left());
      if (!added_.empty()) follow_added_edge(added_[0]);
    });
    for (size_t i = 1; i < added_.size(); ++i)
      tabu_budget_.charge([&] { follow_added_edge(added_[i]); });
    while (pool_.due() && tabu_budget_.over_half_full())
      tabu_budget_.charge([&] { improve_next_due(context_, pool_); });
    seed_finder_.update_goal();
    seed_finder_.record_done(added_);
  }

  void follow_added_edge(Edge edge) {
    if (!tabu_budget_.has_work_left()) return;
    repair_.mark_may_grow(extend_regions(context_, pool_, edge, tabu_budget_.remaining()));
    repair_.run(/*may_search=*/false);
  }

  SearchContext context_;
  ExactSearch exact_;
  CandidatePool pool_;
  Repair repair_;
  SeedFinder seed_finder_;
  WorkBudget tabu_budget_;
  bool tiny_ = true;
  std::vector<Edge> added_;  // By this record.
};

}  // namespace

std::unique_ptr<Maintainer> make_local_search(const Graph& graph, const Config& config) {
  return std::make_unique<LocalSearch>(graph, config);
}

}  // namespace stream_qc
