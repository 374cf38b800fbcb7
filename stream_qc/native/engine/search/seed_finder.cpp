#include "engine/search/seed_finder.hpp"

#include "engine/search/improve.hpp"
#include "engine/search/peel.hpp"
#include "engine/search/probe.hpp"

namespace stream_qc {
namespace {

// Vertices are sampled in blocks, because their degrees share cache lines.
constexpr uint32_t kSampleBlock = 8;
constexpr int kTriesForAnEdge = 3;

// Each changed edge adds the effort to the sampling backlog. Each sampled vertex removes this much.
constexpr uint64_t kBacklogPerVertex = 64 * kDefaultEffort;
constexpr uint64_t kBacklogForSkippedProbe = 16;
constexpr uint64_t kPassesForTotalLoss = 4;
constexpr uint64_t kMostPassesInBacklog = 4;
// With work to spare, one block in this many looks for runners-up instead of a winner.
constexpr uint32_t kBlocksPerRunnerUp = 4;

constexpr size_t kMostPostponed = 1024;

constexpr uint32_t kSeedsPerUnion = 3;
constexpr int64_t kReservePerCost = 256;
constexpr uint32_t kLowestMinSizeSixteenths = 14;
constexpr uint32_t kDegreeEighths = 7;

// Whether one of these candidates' own search already looks at this edge: both ends are in its
// region, and each has most of the weakest member's count.
bool is_covered(const CandidatePool& pool, CandidatePool::Mask candidates, Vertex u, Vertex v) {
  constexpr uint32_t kCoveredEighths = 5;
  bool covered = false;
  for_each_bit(pool.regions_of(u) & pool.regions_of(v) & candidates, 0, [&](uint32_t index) {
    if (covered) return;
    const Candidate& set = pool[index].set;
    const VertexSlots& slots = set.region().slots();
    const uint32_t fewer = std::min(set.count(slots.slot_of(u)), set.count(slots.slot_of(v)));
    covered = fewer > 0 && 8 * fewer >= kCoveredEighths * pool[index].least_count;
  });
  return covered;
}

// The size that a runner-up must beat. It is 0 if there are fewer than three candidates.
uint32_t third_largest_size(const CandidatePool& pool) {
  std::array<uint32_t, 3> largest{};
  for_each_bit(pool.in_use(), 0, [&](uint32_t index) {
    uint32_t size = pool[index].set.size();
    for (uint32_t& place : largest) {
      if (size > place) std::swap(size, place);
    }
  });
  return largest.back();
}

// These vertices and the members of every candidate, as far as one region holds them.
std::vector<Vertex> union_with_candidates(const SearchContext& context, const CandidatePool& pool,
                                          std::vector<Vertex> vertices) {
  uint16_t* taken = context.marks();
  for (Vertex v : vertices) taken[v] = 1;
  for_each_bit(pool.in_use(), 0, [&](uint32_t index) {
    if (vertices.size() + pool[index].set.size() > Region::kMostSlots) return;
    for (Vertex v : pool[index].set.members()) {
      if (!std::exchange(taken[v], uint16_t{1})) vertices.push_back(v);
    }
  });
  for (Vertex v : vertices) taken[v] = 0;
  return vertices;
}

}  // namespace

SeedFinder::SeedFinder(SearchContext& context, CandidatePool& pool)
    : context_(context),
      graph_(context.graph),
      pool_(pool),
      probe_budget_(context, effort_share::kProbing),
      sample_budget_(context, effort_share::kSampling),
      peel_budget_(context, effort_share::kPeeling),
      candidate_budget_(context, effort_share::kNewCandidates),
      busy_budget_(context, effort_share::kBusyVertices, BusyVertices::kRecordsSaved) {}

void SeedFinder::record_done(std::span<const Edge> added, bool changed) {
  for (WorkBudget* budget : budgets(*this)) budget->add_records(records_earned(added));
  busy_budget_.add_records(records_earned(added));
  for (const auto& [u, v] : added) probe_added(u, v);
  if (!changed && busy_.note_quiet_record(goal_.size))
    busy_budget_.charge([&] { peel_busy_vertices(); });
  if (!postponed_.empty() && probe_budget_.nearly_full()) probe_postponed();
  if (backlog_ < kSampleBlock * kBacklogPerVertex) return;
  backlog_ = std::min(backlog_, kMostPassesInBacklog * backlog_for_one_pass());
  for (; backlog_ >= kSampleBlock * kBacklogPerVertex && sample_budget_.has_work_left();
       backlog_ -= kSampleBlock * kBacklogPerVertex) {
    const bool has_spare_work = sample_budget_.over_half_full() && peel_budget_.over_half_full() &&
                                candidate_budget_.over_half_full();
    const bool for_runner_up = has_spare_work && context_.random.below(kBlocksPerRunnerUp) == 0;
    sample_block(for_runner_up ? goal_for(third_largest_size(pool_)) : goal_);
  }
}

// When the best set shrinks, sets that were too small before may now win. Only sampling finds them,
// so the backlog grows in proportion to the loss.
void SeedFinder::update_goal() {
  const uint32_t size = pool_.best_size();
  if (size == goal_.size) return;
  if (size < goal_.size)
    backlog_ += kPassesForTotalLoss * backlog_for_one_pass() / goal_.size * (goal_.size - size);
  goal_ = goal_for(size);
}

void SeedFinder::search_whole_graph(uint64_t work_limit) {
  start_from(peel_whole_graph(context_));
  const uint64_t blocks =
      context_.scaled(kMostPassesInBacklog * graph_.vertices().size()) / kSampleBlock;
  for (uint64_t block = 1; block <= blocks && context_.work < work_limit; ++block) {
    const uint64_t before = context_.work;
    const bool for_runner_up = block % kBlocksPerRunnerUp == 0;
    sample_block(for_runner_up ? goal_for(third_largest_size(pool_)) : goal_);
    while (pool_.due()) improve_next_due(context_, pool_);
    update_goal();
    // No records arrive during a build, so the budgets are refilled in proportion to the work done.
    for (WorkBudget* budget : budgets(*this))
      budget->add_records((context_.work - before) / context_.effort + 1);
  }
  for (WorkBudget* budget : budgets(*this)) budget->refill();
  backlog_ = 0;
}

void SeedFinder::start_from(std::span<const Vertex> seed) {
  if (!seed.empty()) candidate_budget_.charge([&] { add_candidate(context_, pool_, seed); });
  update_goal();
  backlog_ = 2 * backlog_for_one_pass();
}

SeedFinder::Goal SeedFinder::goal_for(uint32_t size) const {
  const auto average_degree = static_cast<uint32_t>(context_.rule.alpha.of(size));
  return {size, std::max(1u, average_degree * kDegreeEighths / 8)};
}

uint64_t SeedFinder::backlog_for_one_pass() const {
  return kBacklogPerVertex * graph_.vertices().size();
}

void SeedFinder::probe_added(Vertex u, Vertex v) {
  if (std::min(graph_.degree(u), graph_.degree(v)) < goal_.degree) return;
  if (is_covered(pool_, pool_.largest(), u, v)) return;
  // A runner-up is searched too rarely to follow a group that forms around it.
  if (busy_.note({u, v}, goal_.size)) busy_budget_.charge([&] { peel_busy_vertices(); });
  if (is_covered(pool_, pool_.in_use(), u, v)) return;
  if (can_afford_probe(u, v) && !peel_budget_.far_overspent() &&
      !candidate_budget_.far_overspent()) {
    probe(u, v, goal_, probe_budget_);
  } else {
    postponed_.push_back({u, v});
  }
  // Sampling stands in for the oldest probes, so that the list stays short.
  if (postponed_.size() >= 2 * kMostPostponed) {
    postponed_.erase(postponed_.begin(), postponed_.begin() + kMostPostponed);
    backlog_ += kMostPostponed * kBacklogForSkippedProbe * context_.effort;
  }
}

// The emptier the budget, the cheaper a probe must be, so hubs cannot crowd the rest out.
bool SeedFinder::can_afford_probe(Vertex u, Vertex v) const {
  const int64_t reserve = int64_t{Probe::gather_cost(graph_, u, v)} * kReservePerCost;
  return probe_budget_.remaining() >= std::min(reserve, probe_budget_.capacity());
}

// The newest comes first, as it is the likeliest to have completed a set.
void SeedFinder::probe_postponed() {
  if (!peel_budget_.over_half_full() || !candidate_budget_.over_half_full()) return;
  const auto [u, v] = postponed_.back();
  postponed_.pop_back();
  if (std::min(graph_.degree(u), graph_.degree(v)) >= goal_.degree)
    probe(u, v, goal_, probe_budget_);
}

void SeedFinder::peel_busy_vertices() {
  const auto busy = busy_.find(context_, goal_.size);
  if (!BusyVertices::is_promising(busy.size(), goal_.size + 1) || !busy_budget_.has_work_left())
    return;
  const auto seed = peel(context_, busy);
  if (!BusyVertices::is_promising(seed.size(), goal_.size + 1)) return;
  add_candidate(context_, pool_, seed, busy);
  update_goal();
}

void SeedFinder::sample_block(Goal goal) {
  const auto all = graph_.vertices();
  const auto blocks = static_cast<uint32_t>((all.size() + kSampleBlock - 1) / kSampleBlock);
  const size_t start = kSampleBlock * context_.random.below(blocks);
  uint64_t work = context_.list_access_cost() + kSampleBlock;
  for (Vertex u : all.subspan(start, std::min<size_t>(kSampleBlock, all.size() - start))) {
    for (int tries = 0; tries < kTriesForAnEdge && graph_.degree(u) >= goal.degree; ++tries) {
      const Vertex v = graph_.neighbours(u)[context_.random.below(graph_.degree(u))];
      work += context_.list_access_cost();
      if (graph_.degree(v) < goal.degree) continue;
      probe(u, v, goal, sample_budget_);
      break;
    }
  }
  sample_budget_.charge([&] { context_.work += work; });
}

void SeedFinder::probe(Vertex u, Vertex v, Goal goal, WorkBudget& budget) {
  if (peel_budget_.far_overspent() || candidate_budget_.far_overspent() ||
      is_covered(pool_, pool_.in_use(), u, v))
    return;
  const uint32_t min_seed_size = min_size(goal, candidate_budget_);
  Probe probe(context_, std::max(min_size(goal, peel_budget_), min_seed_size), goal.size);
  if (!budget.charge([&] { return probe.gather(u, v) && probe.looks_dense(); })) return;
  const auto seed = peel_budget_.charge([&] { return peel(context_, probe.gathered()); });
  if (seed.size() < std::min(min_seed_size, goal_.size + 1) || seed.empty()) return;
  candidate_budget_.charge([&] { add_seed(seed); });
  update_goal();
}

// Up to a density of 1/2, separate dense groups may make one valid set, which no swap leads to.
void SeedFinder::add_seed(const std::vector<Vertex>& seed) {
  const bool groups_may_unite = context_.rule.alpha.reached(1, 2);
  if (groups_may_unite && context_.random.below(kSeedsPerUnion) == 0) {
    const auto united = peel(context_, union_with_candidates(context_, pool_, seed));
    if (!united.empty()) return add_candidate(context_, pool_, united);
  }
  add_candidate(context_, pool_, seed);
}

// The least size that makes a probe's set worth more work. It rises as the budget empties, to just
// above the goal at zero and further when overspent, so the remaining work goes to clear winners.
uint32_t SeedFinder::min_size(Goal goal, const WorkBudget& budget) const {
  // The ends of an edge inside a set share about α² of it.
  const Fraction& alpha = context_.rule.alpha;
  const auto lowest =
      static_cast<int64_t>(alpha.of(alpha.of(goal.size * kLowestMinSizeSixteenths)) / 16);
  const int64_t winning = goal.size + 1, capacity = budget.capacity();
  const int64_t span = budget.has_work_left() ? winning - lowest : winning / 2;
  const int64_t allowance = (span * budget.remaining() + capacity / 2) / capacity;
  return static_cast<uint32_t>(std::max<int64_t>(2, winning - allowance));
}

void SeedFinder::save(Writer& out) const {
  for (const WorkBudget* budget : budgets(*this)) budget->save(out);
  out.value(backlog_);
  busy_budget_.save(out);
  busy_.save(out);
  out.array(postponed_);
}

void SeedFinder::load(Reader& in, bool first_layout) {
  for (WorkBudget* budget : budgets(*this)) budget->load(in);
  backlog_ = in.value<uint64_t>();
  goal_ = goal_for(pool_.best_size());
  if (first_layout) return;
  busy_budget_.load(in);
  busy_.load(in, graph_);
  postponed_ = load_edges(in, graph_);
}

}  // namespace stream_qc
