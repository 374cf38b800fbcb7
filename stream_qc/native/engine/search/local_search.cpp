#include "engine/search/local_search.hpp"

#include "engine/search/exact.hpp"
#include "engine/search/explorer.hpp"

namespace stream_qc {
namespace {

// Decides what to search and when. A job runs only when a change calls for it, so updates that
// touch nothing dense cost next to nothing.
class LocalSearch final : public Maintainer {
 public:
  LocalSearch(const Graph& graph, const Config& config)
      : context_{graph, config.rule, config.effort, {mix(config.seed)}},
        exact_(context_),
        pool_(context_),
        explorer_(context_, pool_),
        polishing_(context_, share::kPolishing) {}

  void build() override {
    constexpr uint64_t kLeastRecords = 100'000;
    constexpr int kLastRounds = 32;
    pool_.clear();
    tiny_ = graph_is_tiny();
    if (tiny_) return exact_.solve();
    // As much work as the graph's edges would have earned as records, and enough for a small one.
    const uint64_t budget = context_.effort * (context_.graph.edge_count() + kLeastRecords);
    const uint64_t work_limit = context_.work + budget;
    explorer_.sweep_all(work_limit - budget / 4);
    for (int round = 0; round < kLastRounds && context_.work < work_limit; ++round) {
      pool_.warm_all();
      while (pool_.polish_due()) pool_.polish_next();
    }
    explorer_.follow_pool();
  }

  void edge_added(Vertex u, Vertex v) override {
    added_ = {u, v};
    if (tiny_) return exact_.edge_added(u, v);
    pool_.edge_added(u, v);
    explorer_.edge_changed();
  }

  void edge_deleted(Vertex u, Vertex v) override {
    if (tiny_) return exact_.edge_deleted(u, v);
    pool_.edge_deleted(u, v);
    explorer_.edge_changed();
  }

  void record_done() override {
    const auto added = std::exchange(added_, std::nullopt);
    const bool was_tiny = std::exchange(tiny_, graph_is_tiny());
    if (!tiny_) {
      if (was_tiny) explorer_.start_from(exact_.release());
      search(added);
    } else if (was_tiny) {
      exact_.update(added);
    } else {
      pool_.clear();
      explorer_.follow_pool();
      exact_.solve();
    }
  }

  std::span<const Vertex> best() override { return tiny_ ? exact_.best() : pool_.best(); }

  void save(Writer& out) const override {
    out.value(context_.random.state);
    tiny_ ? exact_.save(out) : pool_.save(out);
    explorer_.save(out);
    polishing_.save(out);
  }

  void load(Reader& in) override {
    context_.random.state = in.value<uint64_t>();
    tiny_ = graph_is_tiny();
    tiny_ ? exact_.load(in) : pool_.load(in);
    explorer_.load(in);
    polishing_.load(in);
  }

 private:
  bool graph_is_tiny() const {
    return context_.graph.vertices().size() <= ExactSearch::kMostVertices;
  }

  void search(std::optional<Edge> added) {
    // Every move in a huge set costs more, as does every event about it.
    constexpr uint32_t kMembersPerShare = 512;
    polishing_.earn(1 + pool_.best_size() / kMembersPerShare);
    polishing_.pay([&] {
      pool_.repair(polishing_.solvent());
      if (added && polishing_.solvent()) pool_.admit_ends(*added, polishing_.balance());
    });
    while (pool_.polish_due() && polishing_.flush()) polishing_.pay([&] { pool_.polish_next(); });
    explorer_.follow_pool();
    explorer_.explore(added);
  }

  SearchContext context_;
  ExactSearch exact_;
  Pool pool_;
  Explorer explorer_;
  Account polishing_;
  bool tiny_ = true;
  std::optional<Edge> added_;
};

}  // namespace

std::unique_ptr<Maintainer> make_local_search(const Graph& graph, const Config& config) {
  return std::make_unique<LocalSearch>(graph, config);
}

}  // namespace stream_qc
