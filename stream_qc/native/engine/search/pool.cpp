#include "engine/search/pool.hpp"

#include "engine/search/tabu_search.hpp"

namespace stream_qc {
namespace {

constexpr uint32_t kMostCandidates = 16;
constexpr uint64_t kMostWords = 1 << 20;

constexpr uint32_t kSwaps = 20;
constexpr uint32_t kSwapsToMend = 12;
// Outsiders are chosen anew once searching has cost this many times as much as choosing.
constexpr uint32_t kSearchPerSurvey = 3;
constexpr int64_t kReservePerSlot = 1024;

// An edge is near a set, or covered by it, if both ends have this share of the weakest member's
// neighbours in the set.
constexpr uint32_t kNearEighths = 6;
constexpr uint32_t kCoveredEighths = 5;

// Changes heat a candidate. The further it is from a new best size, the more heat a search needs.
constexpr uint32_t kHeatOfNearEdge = 4;
constexpr uint32_t kHeatOfNewSize = 16;
constexpr uint32_t kHeatPerLackingEdge = 4;
constexpr uint32_t kHeatPerStepBehind = 12;
constexpr uint32_t kMostHeat = 1 << 30;
constexpr uint64_t kSmallGraphEdges = 1000;
constexpr uint64_t kSmallGraphWeight = 4;

uint32_t capped(uint64_t value) {
  return static_cast<uint32_t>(std::min<uint64_t>(value, kMostHeat));
}

bool better(const Candidate& a, const Candidate& b) {
  return std::pair(a.size(), a.edges()) > std::pair(b.size(), b.edges());
}

}  // namespace

void Pool::edge_added(Vertex u, Vertex v) {
  for_each_bit(regions_of(u) & regions_of(v), 0, [&](uint32_t index) {
    Candidate& set = entries_[index].set;
    const uint32_t a = set.region().slots().slot_of(u), b = set.region().slots().slot_of(v);
    set.count_edge(a, b, 1);
    if (set.is_member(a) || set.is_member(b)) strengthened_ |= Mask{1} << index;
    const uint32_t fewer = std::min(set.count(a), set.count(b));
    const bool near = 8 * (fewer + 1) >= kNearEighths * entries_[index].least_count;
    warm(index, near ? kHeatOfNearEdge : 1);
  });
}

void Pool::edge_deleted(Vertex u, Vertex v) {
  for_each_bit(regions_of(u) & regions_of(v), 0, [&](uint32_t index) {
    Candidate& set = entries_[index].set;
    const uint32_t a = set.region().slots().slot_of(u), b = set.region().slots().slot_of(v);
    set.count_edge(a, b, -1);
    if (!set.is_member(a) || !set.is_member(b)) return;
    const Rule& rule = context_.rule;
    if (!rule.dense(set.edges(), set.size()) ||
        std::min(set.count(a), set.count(b)) < rule.degree_needed(set.size())) {
      weakened_ |= Mask{1} << index;
    }
  });
}

void Pool::trim_and_grow(bool may_search) {
  const uint32_t best_before = best_size();
  bool changed = weakened_;
  for_each_bit(weakened_, 0, [&](uint32_t index) {
    Entry& entry = entries_[index];
    const bool led = entry.set.size() == best_before;
    entry.set.trim(context_);
    if (entry.set.size() == 0) return drop(index);
    entry.lacking = 0;
    // A swap may mend it at once, which spares users a shrinking and a growing event.
    if (led && may_search) search(index, kSwapsToMend);
    warm(index, kHeatOfNewSize + entry.set.size() / 4);
  });
  for_each_bit(strengthened_ & live_, 0, [&](uint32_t index) {
    if (!entries_[index].set.grow(context_)) return;
    entries_[index].lacking = 0;
    warm(index, kHeatOfNewSize / 2);
    changed = true;
  });
  weakened_ = strengthened_ = 0;
  if (changed) rank();
}

bool Pool::covers(Vertex u, Vertex v) const {
  bool covered = false;
  for_each_bit(regions_of(u) & regions_of(v), 0, [&](uint32_t index) {
    if (covered) return;
    const Candidate& set = entries_[index].set;
    const VertexSlots& slots = set.region().slots();
    const uint32_t fewer = std::min(set.count(slots.slot_of(u)), set.count(slots.slot_of(v)));
    covered = fewer > 0 && 8 * fewer >= kCoveredEighths * entries_[index].least_count;
  });
  return covered;
}

void Pool::admit_ends(Edge edge, int64_t balance) {
  const Vertex u = edge[0], v = edge[1];
  const Mask of_u = regions_of(u), of_v = regions_of(v);
  for_each_bit(of_u & ~of_v & leading_, 0,
               [&](uint32_t index) { admit_if_close(index, u, v, balance); });
  for_each_bit(of_v & ~of_u & leading_, 0,
               [&](uint32_t index) { admit_if_close(index, v, u, balance); });
  for_each_bit(leading_, 0, [&](uint32_t index) {
    if (entries_[index].has_density_to_spare()) admit_whole_edge(index, edge, balance);
  });
  repair(false);
}

// With density to spare, even an edge that touches no member may join.
void Pool::admit_whole_edge(uint32_t index, Edge edge, int64_t balance) {
  std::vector<Outsider> ends;
  for (Vertex end : edge) {
    if (!(regions_of(end) >> index & 1)) ends.push_back({end, 1});
  }
  if (!ends.empty()) return admit_or_postpone(index, ends, balance);
  strengthened_ |= Mask{1} << index;
}

void Pool::admit_or_postpone(uint32_t index, std::span<const Outsider> outsiders, int64_t balance) {
  Entry& entry = entries_[index];
  if (balance >= kReservePerSlot * entry.set.region().slots().size()) {
    reseat(index, [&] { insert_outsiders(context_, entry.set, outsiders); });
    strengthened_ |= Mask{1} << index;
  } else {
    entry.unsurveyed = capped(uint64_t{entry.unsurveyed} + entry.survey_price / 4);
  }
  warm(index, kHeatOfNearEdge);
}

// An outsider is close if it could join at once, or take the weakest member's place.
void Pool::admit_if_close(uint32_t index, Vertex seated, Vertex outsider, int64_t balance) {
  Entry& entry = entries_[index];
  const uint32_t degree = context_.graph.degree(outsider);
  const uint64_t to_join = entry.edges_to_grow - std::min(entry.edges_to_grow, entry.set.edges());
  const uint64_t close = std::min<uint64_t>(entry.least_count, to_join);
  if (degree < close || !entry.set.has(seated)) return;
  uint32_t count = 0;
  if (degree <= cost::kEdgeLookUp * entry.set.size()) {
    const auto neighbours = context_.read_neighbours(outsider);
    // The masks alone rule most outsiders out.
    for (Vertex w : neighbours) count += regions_of(w) >> index & 1;
    if (count < close) return;
    count = 0;
    for (Vertex w : neighbours) count += (regions_of(w) >> index & 1) && entry.set.has(w);
    context_.work += 4 * degree;
  } else {
    for (Vertex member : entry.set.members())
      count += context_.graph.is_neighbour(outsider, member);
    context_.work += cost::kEdgeLookUp * entry.set.size();
  }
  if (count >= close) admit_or_postpone(index, std::array{Outsider{outsider, count}}, balance);
}

void Pool::promote(std::span<const Vertex> seed) {
  const auto index = static_cast<uint32_t>(std::countr_one(live_));
  if (index >= entries_.size()) entries_.resize(index + 1);
  Entry& entry = entries_[index];
  const uint64_t before = context_.work;
  build_region(context_, entry.set, seed);
  entry.survey_price = capped((context_.work - before) / 3);
  entry.heat = entry.unsurveyed = 0;
  live_ |= Mask{1} << index;
  mark(index, true);
  improve(index, kSwaps);
  warm(index, kHeatOfNewSize);
  drop_twins(index);
  drop_surplus();
  rank();
}

void Pool::polish_next() {
  uint32_t next = 0;
  uint64_t highest = 0;
  for_each_bit(due_, 0, [&](uint32_t index) {
    const uint64_t urgency =
        uint64_t{entries_[index].heat} * kMostHeat / entries_[index].heat_needed;
    if (urgency > highest) highest = urgency, next = index;
  });
  Entry& entry = entries_[next];
  entry.heat = 0;
  if (entry.unsurveyed >= uint64_t{kSearchPerSurvey} * entry.survey_price ||
      entry.has_density_to_spare())
    resurvey(next);
  // Mostly short searches, and now and then one twice, four or eight times as long.
  const int doublings = std::countr_zero(context_.random.next() | 8);
  const uint32_t size = entry.set.size();
  improve(next, kSwaps << doublings);
  // Where searching has just paid, more of it may.
  if (entry.set.size() > size) warm(next, kHeatOfNewSize);
  drop_twins(next);
  rank();
}

void Pool::search(uint32_t index, uint32_t swaps) {
  Entry& entry = entries_[index];
  const uint64_t before = context_.work;
  entry.lacking = capped(tabu_search(context_, entry.set, swaps));
  entry.least_count = entry.set.least_count();
  entry.unsurveyed = capped(context_.work - before + entry.unsurveyed);
}

void Pool::resurvey(uint32_t index) {
  Entry& entry = entries_[index];
  const uint64_t before = context_.work;
  reseat(index, [&] { refresh_outsiders(context_, entry.set); });
  entry.survey_price = capped(context_.work - before);
  entry.unsurveyed = 0;
}

// A set that grows much has new neighbours, so it goes round again.
void Pool::improve(uint32_t index, uint32_t swaps) {
  const Candidate& set = entries_[index].set;
  for (;;) {
    const uint32_t before = set.size();
    search(index, swaps);
    if (set.size() <= before + before / 16 || 4 * set.size() < 3 * best_size()) return;
    resurvey(index);
  }
}

void Pool::warm(uint32_t index, uint32_t heat) {
  Entry& entry = entries_[index];
  // In a small graph every edge matters more, and a search costs less.
  const uint64_t weight = context_.graph.edge_count() < kSmallGraphEdges ? kSmallGraphWeight : 1;
  entry.heat = capped(entry.heat + heat * weight * context_.effort);
  if (entry.heat >= entry.heat_needed) due_ |= Mask{1} << index;
}

void Pool::mark(uint32_t index, bool present) {
  const auto vertices = entries_[index].set.region().slots().vertices();
  const Mask bit = Mask{1} << index;
  regions_.resize(context_.graph.vertex_bound());
  for (Vertex v : vertices) regions_[v] = present ? regions_[v] | bit : regions_[v] & ~bit;
  context_.work += 2 * vertices.size();
}

template <class Change>
void Pool::reseat(uint32_t index, Change change) {
  mark(index, false);
  change();
  mark(index, true);
}

void Pool::drop(uint32_t index) {
  mark(index, false);
  entries_[index] = {};
  live_ &= ~(Mask{1} << index);
}

// Of two sets that are mostly the same, the better one is enough.
void Pool::drop_twins(uint32_t index) {
  const Candidate& set = entries_[index].set;
  uint32_t shared[kMostEntries] = {};
  const Mask self = Mask{1} << index;
  for (Vertex v : set.members()) {
    for_each_bit(regions_of(v) & ~self, 0, [&](uint32_t other) {
      shared[other] += entries_[other].set.has(v);
      context_.work += 4;
    });
  }
  for (uint32_t other = 0; other < entries_.size(); ++other) {
    const Candidate& rival = entries_[other].set;
    if (2 * shared[other] <= std::min(set.size(), rival.size())) continue;
    if (better(rival, set)) return drop(index);
    drop(other);
  }
}

// A small graph, or one with huge sets, keeps fewer candidates, to save memory.
void Pool::drop_surplus() {
  const uint64_t room = std::min<uint64_t>(kMostCandidates, 2 + context_.graph.edge_count() / 64);
  for (;;) {
    uint32_t worst = static_cast<uint32_t>(std::countr_zero(live_));
    uint64_t words = 0;
    for_each_bit(live_, 0, [&](uint32_t index) {
      const Candidate& set = entries_[index].set;
      if (better(entries_[worst].set, set)) worst = index;
      words += uint64_t{set.region().slots().size()} * set.region().words();
    });
    const auto count = static_cast<uint32_t>(std::popcount(live_));
    if (count <= 2 || (count <= room && words <= kMostWords)) return;
    drop(worst);
  }
}

// Finds the best set, and from it how much change each of the others needs to be worth a search.
void Pool::rank() {
  const Candidate* best = nullptr;
  for_each_bit(live_, 0, [&](uint32_t index) {
    if (!best || better(entries_[index].set, *best)) best = &entries_[index].set;
  });
  best_ = best ? best->members() : std::vector<Vertex>();
  leading_ = due_ = 0;
  for_each_bit(live_, 0, [&](uint32_t index) {
    Entry& entry = entries_[index];
    const uint64_t behind = best_size() - entry.set.size();
    entry.edges_to_grow = context_.rule.edges_needed(entry.set.size() + 1);
    if (behind == 0) leading_ |= Mask{1} << index;
    entry.heat_needed =
        capped(kDefaultEffort * (kHeatOfNearEdge + entry.lacking * kHeatPerLackingEdge +
                                 best_size() / 4 + behind * behind * kHeatPerStepBehind));
    warm(index, 0);
  });
  context_.work += 2 * best_size() + 8 * static_cast<uint32_t>(std::popcount(live_));
}

std::vector<Vertex> Pool::united_with(std::vector<Vertex> vertices) const {
  uint16_t* taken = context_.marks();
  for (Vertex v : vertices) taken[v] = 1;
  for_each_bit(live_, 0, [&](uint32_t index) {
    if (vertices.size() + entries_[index].set.size() > Region::kMostSlots) return;
    for (Vertex v : entries_[index].set.members()) {
      if (!std::exchange(taken[v], uint16_t{1})) vertices.push_back(v);
    }
  });
  for (Vertex v : vertices) taken[v] = 0;
  return vertices;
}

uint32_t Pool::runner_up_size() const {
  std::array<uint32_t, 3> largest{};
  for_each_bit(live_, 0, [&](uint32_t index) {
    uint32_t size = entries_[index].set.size();
    for (uint32_t& place : largest) {
      if (size > place) std::swap(size, place);
    }
  });
  return largest.back();
}

void Pool::clear() {
  entries_.clear();
  regions_.clear();
  best_.clear();
  live_ = leading_ = due_ = weakened_ = strengthened_ = 0;
}

void Pool::save(Writer& out) const {
  out.value(live_);
  for_each_bit(live_, 0, [&](uint32_t index) {
    const Entry& entry = entries_[index];
    entry.set.save(out);
    for (auto field : kSavedFields) out.value(entry.*field);
  });
  out.array(best_);
}

void Pool::load(Reader& in) {
  live_ = in.value<Mask>();
  expect(std::popcount(live_) <= int{kMostCandidates}, "there are too many candidates");
  entries_.resize(static_cast<size_t>(std::bit_width(live_)));
  for_each_bit(live_, 0, [&](uint32_t index) {
    Entry& entry = entries_[index];
    entry.set.load(in, context_);
    for (auto field : kSavedFields) entry.*field = capped(in.value<uint32_t>());
    mark(index, true);
  });
  rank();
  // Which of equally large sets leads depends on their edges when they were last ranked.
  const auto best = in.array<Vertex>();
  bool found = best.empty() && best_.empty();
  for_each_bit(leading_, 0,
               [&](uint32_t index) { found |= entries_[index].set.members() == best; });
  expect(found, "the best set is no leading candidate");
  best_ = best;
}

void Pool::warm_all() {
  for_each_bit(live_, 0,
               [&](uint32_t index) { entries_[index].heat = entries_[index].heat_needed; });
  due_ = live_;
}

}  // namespace stream_qc
