#include "engine/search/explorer.hpp"

#include "engine/search/peel.hpp"
#include "engine/search/probe.hpp"

namespace stream_qc {
namespace {

// The sweep visits vertices in blocks, whose degrees share cache lines.
constexpr uint32_t kBlock = 8;
constexpr int kTriesForAnEdge = 3;

// A changed edge owes the sweep its effort, and a visit to one vertex pays off this much.
constexpr uint64_t kVisit = 8 * kUsualEffort;
constexpr uint64_t kOwedForSkippedProbe = 2;
constexpr uint64_t kSweepsForTotalLoss = 8;
constexpr uint64_t kMostSweepsOwed = 4;
// With work to spare, one block in this many looks for runners-up instead of a winner.
constexpr uint32_t kBlocksPerRunnerUp = 4;

constexpr uint32_t kPromotionsPerUnion = 3;
constexpr int64_t kReservePerPrice = 256;
constexpr uint32_t kLowestBarSixteenths = 12;
constexpr uint32_t kDegreeEighths = 7;

}  // namespace

Explorer::Explorer(SearchContext& context, Pool& pool)
    : context_(context),
      graph_(context.graph),
      pool_(pool),
      probing_(context, share::kProbing),
      sweeping_(context, share::kSweeping),
      peeling_(context, share::kPeeling),
      promoting_(context, share::kPromoting) {}

void Explorer::explore(std::optional<Edge> added) {
  for (Account* account : accounts(*this)) account->earn();
  if (added) probe_added((*added)[0], (*added)[1]);
  if (owed_ < kBlock * kVisit) return;
  owed_ = std::min(owed_, kMostSweepsOwed * whole_sweep());
  for (; owed_ >= kBlock * kVisit && sweeping_.solvent(); owed_ -= kBlock * kVisit) {
    const bool to_spare = sweeping_.flush() && peeling_.flush() && promoting_.flush();
    const bool for_runner_up = to_spare && context_.random.below(kBlocksPerRunnerUp) == 0;
    sweep_block(for_runner_up ? goal_for(pool_.runner_up_size()) : best_);
  }
}

// When the best set shrinks, sets that were passed over may now win, and only a sweep finds them.
void Explorer::follow_pool() {
  const uint32_t size = pool_.best_size();
  if (size == best_.size) return;
  if (size < best_.size)
    owed_ += kSweepsForTotalLoss * whole_sweep() / best_.size * (best_.size - size);
  best_ = goal_for(size);
}

void Explorer::sweep_all(uint64_t work_limit) {
  start_from(peel_whole_graph(context_));
  const uint64_t blocks = kMostSweepsOwed * graph_.vertices().size() / kBlock;
  for (uint64_t block = 1; block <= blocks && context_.work < work_limit; ++block) {
    const uint64_t before = context_.work;
    const bool for_runner_up = block % kBlocksPerRunnerUp == 0;
    sweep_block(for_runner_up ? goal_for(pool_.runner_up_size()) : best_);
    while (pool_.polish_due()) pool_.polish_next();
    follow_pool();
    // No records come, so the work done stands in for them.
    for (Account* account : accounts(*this))
      account->earn((context_.work - before) / context_.effort + 1);
  }
  for (Account* account : accounts(*this)) account->refill();
  owed_ = 0;
}

void Explorer::start_from(std::span<const Vertex> seed) {
  if (!seed.empty()) promoting_.pay([&] { pool_.promote(seed); });
  follow_pool();
  owed_ = 2 * whole_sweep();
}

Explorer::Goal Explorer::goal_for(uint32_t size) const {
  const auto average_degree = static_cast<uint32_t>(context_.rule.alpha.of(size));
  return {size, std::max(1u, average_degree * kDegreeEighths / 8)};
}

uint64_t Explorer::whole_sweep() const { return kVisit * graph_.vertices().size(); }

void Explorer::probe_added(Vertex u, Vertex v) {
  if (std::min(graph_.degree(u), graph_.degree(v)) < best_.degree) return;
  // The emptier the account, the cheaper a probe must be, so hubs cannot crowd the rest out.
  const int64_t reserve = int64_t{Probe::price_of(graph_, u, v)} * kReservePerPrice;
  if (probing_.balance() < std::min(reserve, probing_.limit())) {
    owed_ += kOwedForSkippedProbe * context_.effort;
  } else {
    probe(u, v, best_, probing_);
  }
}

void Explorer::sweep_block(Goal goal) {
  const auto all = graph_.vertices();
  const auto blocks = static_cast<uint32_t>((all.size() + kBlock - 1) / kBlock);
  const size_t start = kBlock * context_.random.below(blocks);
  uint64_t work = context_.price_to_open() + kBlock;
  for (Vertex u : all.subspan(start, std::min<size_t>(kBlock, all.size() - start))) {
    for (int tries = 0; tries < kTriesForAnEdge && graph_.degree(u) >= goal.degree; ++tries) {
      const Vertex v = graph_.neighbours(u)[context_.random.below(graph_.degree(u))];
      work += context_.price_to_open();
      if (graph_.degree(v) < goal.degree) continue;
      probe(u, v, goal, sweeping_);
      break;
    }
  }
  sweeping_.pay([&] { context_.work += work; });
}

void Explorer::probe(Vertex u, Vertex v, Goal goal, Account& account) {
  if (peeling_.exhausted() || promoting_.exhausted() || pool_.covers(u, v)) return;
  const uint32_t promotion_bar = bar(goal, promoting_);
  Probe probe(context_, std::max(bar(goal, peeling_), promotion_bar), goal.size);
  if (!account.pay([&] { return probe.gather(u, v) && probe.looks_dense(); })) return;
  const auto seed = peeling_.pay([&] { return peel(context_, probe.gathered()); });
  if (seed.size() < std::min(promotion_bar, best_.size + 1) || seed.empty()) return;
  promoting_.pay([&] { promote(seed); });
  follow_pool();
}

// Up to a density of 1/2, separate dense groups may make one valid set, which no swap leads to.
void Explorer::promote(const std::vector<Vertex>& seed) {
  const bool groups_may_unite = context_.rule.alpha.reached(1, 2);
  if (groups_may_unite && context_.random.below(kPromotionsPerUnion) == 0) {
    const auto united = peel(context_, pool_.united_with(seed));
    if (!united.empty()) return pool_.promote(united);
  }
  pool_.promote(seed);
}

// How large a probe's set must promise to be. The bar rises as the account empties: past the goal
// at zero, and further in debt, so that a clear winner always gets through.
uint32_t Explorer::bar(Goal goal, const Account& account) const {
  // The ends of an edge inside a set share about α² of it.
  const Fraction& alpha = context_.rule.alpha;
  const auto lowest =
      static_cast<int64_t>(alpha.of(alpha.of(goal.size * kLowestBarSixteenths)) / 16);
  const int64_t winning = goal.size + 1, limit = account.limit();
  const int64_t span = account.solvent() ? winning - lowest : winning / 2;
  const int64_t allowance = (span * account.balance() + limit / 2) / limit;
  return static_cast<uint32_t>(std::max<int64_t>(2, winning - allowance));
}

void Explorer::save(Writer& out) const {
  for (const Account* account : accounts(*this)) account->save(out);
  out.value(owed_);
}

void Explorer::load(Reader& in) {
  for (Account* account : accounts(*this)) account->load(in);
  owed_ = in.value<uint64_t>();
  best_ = goal_for(pool_.best_size());
}

}  // namespace stream_qc
