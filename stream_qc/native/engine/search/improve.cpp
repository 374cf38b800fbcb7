#include "engine/search/improve.hpp"

#include "engine/search/change_score.hpp"
#include "engine/search/eviction.hpp"
#include "engine/search/outsiders.hpp"
#include "engine/search/tabu_search.hpp"

namespace stream_qc {
namespace {

constexpr uint32_t kSwaps = 20;
// Outsiders are refreshed once searching has cost this many times as much as the last refresh.
constexpr uint64_t kSearchWorkPerRefresh = 3;

void refresh(SearchContext& context, CandidatePool& pool, uint32_t index) {
  CandidatePool::Entry& entry = pool[index];
  const uint64_t before = context.work;
  const Reading reading = entry.is_growing() ? Reading::kThorough : Reading::kSampled;
  pool.edit_region(index, [&] { refresh_outsiders(context, entry.set, reading); });
  entry.size_at_refresh = reading == Reading::kThorough ? entry.set.size() : 0;
  entry.refresh_cost = capped(context.work - before);
  entry.work_since_refresh = 0;
}

// A set that grows much has new neighbours, so it gets new outsiders and another search.
void search_while_growing(SearchContext& context, CandidatePool& pool, uint32_t index,
                          uint32_t swaps) {
  const Candidate& set = pool[index].set;
  for (;;) {
    const uint32_t before = set.size();
    search_once(context, pool[index], swaps);
    grow_beyond_region(context, pool, index);
    if (set.size() <= before + before / 16 || 4 * set.size() < 3 * pool.best_size()) return;
    refresh(context, pool, index);
  }
}

bool has_grown_since_refresh(const CandidatePool& pool, uint32_t index) {
  const uint32_t size = pool[index].set.size();
  return pool.growing() & CandidatePool::bit(index) &&
         size > pool[index].size_at_refresh + 1 + size / 32;
}

uint32_t most_overdue(const CandidatePool& pool) {
  uint32_t chosen = 0;
  uint64_t highest = 0;
  const CandidatePool::Mask urgent = pool.due() & pool.growing();
  for_each_bit(urgent ? urgent : pool.due(), 0, [&](uint32_t index) {
    const uint64_t ratio =
        uint64_t{pool[index].change_score} * kCounterLimit / pool[index].search_threshold;
    if (ratio > highest) highest = ratio, chosen = index;
  });
  return chosen;
}

}  // namespace

void add_candidate(SearchContext& context, CandidatePool& pool, std::span<const Vertex> seed,
                   std::span<const Vertex> likely) {
  const uint32_t index = pool.insert(seed);
  std::vector<Outsider> outsiders;
  for (Vertex v : likely) {
    if (!(pool.regions_of(v) & CandidatePool::bit(index)))
      outsiders.push_back({v, pool[index].set.size()});
  }
  if (!outsiders.empty()) {
    pool.edit_region(index, [&] { insert_outsiders(context, pool[index].set, outsiders); });
  }
  search_while_growing(context, pool, index, kSwaps);
  // A new best set has only sampled outsiders so far, and may be a group that is still forming.
  if (pool[index].set.size() > pool.best_size()) pool[index].note_growth(2);
  pool.add_change(index, change_points::kNewSize);
  evict_overlapping(context, pool, index);
  evict_worst(context, pool);
  pool.rank();
}

void improve_next_due(SearchContext& context, CandidatePool& pool) {
  const uint32_t index = most_overdue(pool);
  CandidatePool::Entry& entry = pool[index];
  entry.change_score = 0;
  if (entry.work_since_refresh >= kSearchWorkPerRefresh * entry.refresh_cost ||
      entry.has_density_to_spare() || has_grown_since_refresh(pool, index)) {
    refresh(context, pool, index);
  }
  // Mostly short searches, and now and then one twice, four or eight times as long.
  const int doublings = std::countr_zero(context.random.next() | (entry.is_growing() ? 1 : 8));
  const uint32_t size_before = entry.set.size();
  search_while_growing(context, pool, index, kSwaps << doublings);
  // A set that has just grown may well grow again.
  if (entry.set.size() > size_before) pool.add_change(index, change_points::kNewSize);
  entry.momentum -= entry.momentum > 0;
  entry.note_growth(entry.set.size() - size_before);
  evict_overlapping(context, pool, index);
  pool.rank();
}

void grow_beyond_region(SearchContext& context, CandidatePool& pool, uint32_t index) {
  while (has_outgrown_region(pool[index].set)) {
    refresh(context, pool, index);
    pool[index].set.grow(context);
  }
}

void search_once(SearchContext& context, CandidatePool::Entry& entry, uint32_t swaps) {
  const uint64_t before = context.work;
  entry.missing_edges = capped(tabu_search(context, entry.set, swaps));
  entry.least_count = entry.set.least_count();
  entry.work_since_refresh = capped(context.work - before + entry.work_since_refresh);
}

}  // namespace stream_qc
