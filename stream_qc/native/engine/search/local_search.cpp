#include "engine/search/local_search.hpp"

#include <array>
#include <optional>

#include "engine/search/account.hpp"
#include "engine/search/exact.hpp"
#include "engine/search/pool.hpp"
#include "engine/search/probe.hpp"

namespace stream_qc {
namespace {

// The sweep visits vertices in blocks, whose degrees share cache lines.
constexpr uint32_t kBlock = 8;
// What the sweep owes is counted in these parts of a visit to one vertex.
// A changed edge owes one part.
constexpr uint64_t kVisit = 8;
constexpr uint64_t kOwedForSkippedProbe = 2;
constexpr uint64_t kSweepsForTotalLoss = 8;
constexpr uint64_t kMostSweepsOwed = 4;
constexpr int kTriesForAnEdge = 3;

// The accounts' sixteenths of the effort, and how many records' income each can save.
constexpr uint64_t kProbingShare = 3;
constexpr uint64_t kSweepingShare = 3;
constexpr uint64_t kPeelingShare = 2;
constexpr uint64_t kPromotingShare = 3;
constexpr uint64_t kPolishingShare = 5;
constexpr uint64_t kRecordsSaved = 8192;

constexpr int64_t kReservePerPrice = 256;
constexpr uint32_t kLowestBarSixteenths = 12;

// Decides what to search and when. Each kind of job has its own account, so none starves another,
// and runs only when a change calls for it, so a quiet graph costs nothing.
class LocalSearch final : public Maintainer {
 public:
  LocalSearch(const Graph& graph, const Config& config)
      : graph_(graph),
        effort_(config.effort),
        context_{graph, config.rule, {mix(config.seed)}},
        exact_(context_),
        pool_(context_),
        probing_(effort_ * kProbingShare / 16, kRecordsSaved),
        sweeping_(effort_ * kSweepingShare / 16, kRecordsSaved),
        peeling_(effort_ * kPeelingShare / 16, kRecordsSaved),
        promoting_(effort_ * kPromotingShare / 16, kRecordsSaved),
        polishing_(effort_ * kPolishingShare / 16, kRecordsSaved) {}

  void build() override;

  void edge_added(Vertex u, Vertex v) override {
    tiny_ ? exact_.edge_added(u, v) : pool_.edge_added(u, v);
    added_ = {u, v};
    ++owed_;
  }

  void edge_deleted(Vertex u, Vertex v) override {
    tiny_ ? exact_.edge_deleted(u, v) : pool_.edge_deleted(u, v);
    ++owed_;
  }

  void record_done() override;
  std::span<const Vertex> best() override { return tiny_ ? exact_.best() : pool_.best(); }
  void save(Writer& out) const override;
  void load(Reader& in) override;

 private:
  using Edge = std::array<Vertex, 2>;

  static auto accounts(auto& self) {
    return std::array{&self.probing_, &self.sweeping_, &self.peeling_, &self.promoting_,
                      &self.polishing_};
  }

  template <class Job>
  auto pay(Account& account, Job job) {
    struct Bill {
      Account& account;
      const uint64_t &work, before;
      ~Bill() { account.spend(work - before); }
    } bill{account, context_.work, context_.work};
    return job();
  }

  bool graph_is_tiny() const { return graph_.vertices().size() <= ExactSearch::kMostVertices; }
  uint64_t whole_sweep() const { return kVisit * graph_.vertices().size(); }
  bool promising(Vertex v) const { return graph_.degree(v) >= promising_degree_; }

  void search(std::optional<Edge> added);
  void follow_best_size();
  void probe_added(Vertex u, Vertex v);
  void sweep_block();
  void probe(Vertex u, Vertex v, Account& account);
  uint32_t bar(const Account& account) const;

  const Graph& graph_;
  const uint64_t effort_;
  SearchContext context_;
  ExactSearch exact_;
  Pool pool_;
  Account probing_, sweeping_, peeling_, promoting_, polishing_;
  bool tiny_ = true;
  std::optional<Edge> added_;
  uint64_t owed_ = 0;
  uint32_t best_size_ = 0, promising_degree_ = 1;
};

void LocalSearch::build() {
  pool_.clear();
  tiny_ = graph_is_tiny();
  if (tiny_) return exact_.solve();
  // As much work as the graph's edges would have earned as records, and enough for a small one.
  const uint64_t budget = effort_ * (graph_.edge_count() + 100'000), start = context_.work;
  const auto polish_due = [&] {
    while (pool_.polish_due()) pool_.polish_next();
    follow_best_size();
  };
  for (uint64_t left = kMostSweepsOwed * graph_.vertices().size() / kBlock; left > 0; --left) {
    const uint64_t before = context_.work;
    sweep_block();
    polish_due();
    for (Account* account : {&peeling_, &promoting_})
      account->earn((context_.work - before) / effort_ + 1);
    if (context_.work - start > budget / 4 * 3) break;
  }
  for (int round = 0; round < 32 && context_.work - start < budget; ++round) {
    pool_.warm_all();
    polish_due();
  }
  for (Account* account : accounts(*this)) account->refill();
  owed_ = 0;
}

void LocalSearch::record_done() {
  const auto added = std::exchange(added_, std::nullopt);
  for (Account* account : accounts(*this)) account->earn();
  const bool was_tiny = std::exchange(tiny_, graph_is_tiny());
  if (tiny_ && was_tiny)
    return exact_.update(added ? std::span<const Vertex>(*added) : std::span<const Vertex>());
  if (tiny_) {
    pool_.clear();
    follow_best_size();
    return exact_.solve();
  }
  if (was_tiny) {
    if (const auto last = exact_.release(); !last.empty())
      pay(promoting_, [&] { pool_.promote(last); });
    owed_ = 2 * whole_sweep();
  }
  search(added);
}

void LocalSearch::search(std::optional<Edge> added) {
  pay(polishing_, [&] {
    pool_.repair(polishing_.solvent());
    if (added && polishing_.solvent()) pool_.admit_ends((*added)[0], (*added)[1]);
  });
  follow_best_size();
  if (added) probe_added((*added)[0], (*added)[1]);
  for (; owed_ >= kBlock * kVisit && sweeping_.solvent(); owed_ -= kBlock * kVisit) sweep_block();
  while (pool_.polish_due() && polishing_.flush()) pay(polishing_, [&] { pool_.polish_next(); });
  follow_best_size();
  owed_ = std::min(owed_, kMostSweepsOwed * whole_sweep());
}

// When the best set shrinks, sets that were passed over may now win, and only a sweep finds them.
void LocalSearch::follow_best_size() {
  const uint32_t size = pool_.best_size();
  if (size == best_size_) return;
  if (size < best_size_)
    owed_ += kSweepsForTotalLoss * whole_sweep() * (best_size_ - size) / best_size_;
  best_size_ = size;
  promising_degree_ = std::max(1u, static_cast<uint32_t>(context_.rule.alpha.of(size) * 7 / 8));
}

void LocalSearch::probe_added(Vertex u, Vertex v) {
  if (!promising(u) || !promising(v) || pool_.covers(u, v)) return;
  // The emptier the account, the cheaper a probe must be, so hubs cannot crowd the rest out.
  const int64_t reserve = int64_t{Probe::price_of(graph_, u, v)} * kReservePerPrice;
  if (probing_.balance() >= std::min(reserve, probing_.limit())) {
    probe(u, v, probing_);
  } else {
    owed_ += kOwedForSkippedProbe;
  }
}

void LocalSearch::sweep_block() {
  const auto all = graph_.vertices();
  const size_t start =
      kBlock * context_.random.below(static_cast<uint32_t>(all.size() + kBlock - 1) / kBlock);
  uint64_t work = price::kOpenList + kBlock;
  for (Vertex u : all.subspan(start, std::min<size_t>(kBlock, all.size() - start))) {
    for (int tries = 0; tries < kTriesForAnEdge && promising(u); ++tries) {
      const Vertex v = graph_.neighbours(u)[context_.random.below(graph_.degree(u))];
      work += price::kOpenList;
      if (!promising(v)) continue;
      if (!pool_.covers(u, v)) probe(u, v, sweeping_);
      break;
    }
  }
  sweeping_.spend(work);
  context_.work += work;
}

void LocalSearch::probe(Vertex u, Vertex v, Account& account) {
  if (peeling_.exhausted() || promoting_.exhausted()) return;
  Probe probe(context_, std::max(bar(peeling_), bar(promoting_)), best_size_);
  if (!pay(account, [&] { return probe.gather(u, v) && probe.looks_dense(); })) return;
  const auto seed = pay(peeling_, [&] { return probe.peel(); });
  if (seed.size() >= bar(promoting_)) pay(promoting_, [&] { pool_.promote(seed); });
}

// How large a probe's set must be to become a candidate. The bar rises as the account empties:
// past the best size at zero, and further in debt, so that a clear winner always gets through.
uint32_t LocalSearch::bar(const Account& account) const {
  const Fraction& alpha = context_.rule.alpha;
  const auto lowest =
      static_cast<int64_t>(alpha.of(alpha.of(best_size_ * kLowestBarSixteenths)) / 16);
  const int64_t winning = best_size_ + 1;
  const int64_t span = account.solvent() ? winning - lowest : winning / 2;
  const int64_t limit = account.limit();
  return static_cast<uint32_t>(
      std::max<int64_t>(2, winning - (span * account.balance() + limit / 2) / limit));
}

void LocalSearch::save(Writer& out) const {
  out.value(context_.random.state);
  for (const Account* account : accounts(*this)) account->save(out);
  out.value(owed_);
  tiny_ ? exact_.save(out) : pool_.save(out);
}

void LocalSearch::load(Reader& in) {
  context_.random.state = in.value<uint64_t>();
  for (Account* account : accounts(*this)) account->load(in);
  owed_ = std::min(in.value<uint64_t>(), kMostSweepsOwed * whole_sweep());
  tiny_ = graph_is_tiny();
  tiny_ ? exact_.load(in) : pool_.load(in);
  follow_best_size();
}

}  // namespace

std::unique_ptr<Maintainer> make_local_search(const Graph& graph, const Config& config) {
  return std::make_unique<LocalSearch>(graph, config);
}

}  // namespace stream_qc
