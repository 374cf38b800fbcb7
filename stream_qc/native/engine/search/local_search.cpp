#include "engine/search/local_search.hpp"

#include "engine/search/dense_search.hpp"
#include "engine/search/exact.hpp"
#include "engine/search/extend_regions.hpp"
#include "engine/search/improve.hpp"
#include "engine/search/repair.hpp"
#include "engine/search/seed_finder.hpp"

namespace stream_qc {
namespace {

// Marks the saved form. The first layout began with the state of the random numbers instead.
constexpr uint64_t kSecondLayout = 0x32'74'75'6f'79'61'6c'00;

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
        dense_(context_, pool_),
        tabu_budget_(context_, effort_share::kTabuSearch) {}

  void build() override {
    constexpr uint64_t kLeastRecords = 100'000;
    constexpr uint64_t kLastRounds = 32;
    clear_pool();
    tiny_ = graph_is_tiny();
    seed_finder_.update_goal();
    if (tiny_) return exact_.solve();
    // The effort of one record for each edge, plus a minimum so that small graphs get enough.
    const uint64_t budget = context_.effort * (context_.graph.edge_count() + kLeastRecords);
    const uint64_t work_limit = context_.work + budget;
    // Samples find little in a dense graph, which has a search of its own.
    seed_finder_.search_whole_graph(context_.work +
                                    (dense_.graph_is_dense() ? budget / 8 : budget * 3 / 4));
    for (uint64_t round = 0; round < context_.scaled(kLastRounds) && context_.work < work_limit;
         ++round) {
      pool_.make_all_due();
      while (pool_.due()) improve_next_due(context_, pool_);
    }
    dense_.search_whole_graph();
    seed_finder_.update_goal();
  }

  void edge_added(Vertex u, Vertex v) override {
    added_.push_back({u, v});
    changed_ = true;
    if (tiny_) return exact_.edge_added(u, v);
    repair_.edge_added(u, v);
    dense_.count_edge(u, v, 1);
    seed_finder_.edge_changed();
  }

  void edge_deleted(Vertex u, Vertex v) override {
    changed_ = true;
    if (tiny_) return exact_.edge_deleted(u, v);
    repair_.edge_deleted(u, v);
    dense_.count_edge(u, v, -1);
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
    changed_ = false;
  }

  std::span<const Vertex> best() override { return tiny_ ? exact_.best() : pool_.best(); }

  void save(Writer& out) const override {
    out.value(kSecondLayout);
    out.value(context_.random.state);
    tiny_ ? exact_.save(out) : pool_.save(out);
    seed_finder_.save(out);
    tabu_budget_.save(out);
    dense_.save(out);
  }

  void load(Reader& in) override {
    const auto first_word = in.value<uint64_t>();
    const bool first_layout = first_word != kSecondLayout;
    context_.random.state = first_layout ? first_word : in.value<uint64_t>();
    tiny_ = first_layout ? context_.graph.vertices().size() <= ExactSearch::kMostVerticesIfDense
                         : graph_is_tiny();
    tiny_ ? exact_.load(in) : pool_.load(in, first_layout);
    seed_finder_.load(in, first_layout);
    tabu_budget_.load(in);
    if (!first_layout) dense_.load(in);
    if (!tiny_ && graph_is_tiny()) build();
  }

  Inspection inspect() override { return {{"work", {{static_cast<int64_t>(context_.work)}}}}; }

 private:
  bool graph_is_tiny() const { return exact_.can_solve(); }

  void clear_pool() {
    pool_.clear();
    repair_.clear();
    dense_.clear();
  }

  void search() {
    // Moves and events cost more in a very large set, so its budget refills faster.
    constexpr uint32_t kMembersPerShare = 512;
    // In a dense graph nearly every edge falls into the best set's region.
    constexpr uint32_t kSharesIfDense = 6;
    const uint32_t shares =
        (dense_.active() ? kSharesIfDense : 1) + pool_.best_size() / kMembersPerShare;
    tabu_budget_.add_records(records_earned(added_) * shares);
    if (!changed_) pool_.age_changes();
    tabu_budget_.charge_urgent([&] { repair_.run(tabu_budget_.has_work_left()); });
    for (const Edge& edge : added_) tabu_budget_.charge_urgent([&] { follow_added_edge(edge); });
    while (may_improve()) tabu_budget_.charge([&] { improve_next_due(context_, pool_); });
    dense_.record_done(added_);
    seed_finder_.update_goal();
    if (!dense_.active()) seed_finder_.record_done(added_, changed_);
  }

  // Half of the budget is kept for repairs, and for a set that is growing.
  bool may_improve() const {
    if (pool_.due() & pool_.growing()) return !tabu_budget_.far_overspent();
    return pool_.due() && tabu_budget_.over_half_full();
  }

  void follow_added_edge(Edge edge) {
    repair_.mark_may_grow(extend_regions(context_, pool_, edge, tabu_budget_.remaining()));
    repair_.run(/*may_search=*/false);
  }

  // A tiny graph reads only the members up to `exact_`, so they share few cache lines.
  SearchContext context_;
  bool tiny_ = true;
  // What this record has done.
  bool changed_ = false;
  std::vector<Edge> added_;
  ExactSearch exact_;
  CandidatePool pool_;
  Repair repair_;
  SeedFinder seed_finder_;
  DenseSearch dense_;
  WorkBudget tabu_budget_;
};

}  // namespace

std::unique_ptr<Maintainer> make_local_search(const Graph& graph, const Config& config) {
  return std::make_unique<LocalSearch>(graph, config);
}

}  // namespace stream_qc
