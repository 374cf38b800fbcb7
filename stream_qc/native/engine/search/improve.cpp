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
  pool.edit_region(index, [&] { refresh_outsiders(context, entry.set); });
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
    if (set.size() <= before + before / 16 || 4 * set.size() < 3 * pool.best_size()) return;
    refresh(context, pool, index);
  }
}

uint32_t most_overdue(const CandidatePool& pool) {
  uint32_t chosen = 0;
  uint64_t highest = 0;
  for_each_bit(pool.due(), 0, [&](uint32_t index) {
    const uint64_t ratio =
        uint64_t{pool[index].change_score} * kCounterLimit / pool[index].search_threshold;
    if (ratio > highest) highest = ratio, chosen = index;
  });
  return chosen;
}

}  // namespace

void add_candidate(SearchContext& context, CandidatePool& pool, std::span<const Vertex> seed) {
  const uint32_t index = pool.insert(seed);
  search_while_growing(context, pool, index, kSwaps);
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
      entry.has_density_to_spare()) {
    refresh(context, pool, index);
  }
  // Mostly short searches, and now and then one twice, four or eight times as long.
  const int doublings = std::countr_zero(context.random.next() | 8);
  const uint32_t size_before = entry.set.size();
  search_while_growing(context, pool, index, kSwaps << doublings);
  // A set that has just grown may well grow again.
  if (entry.set.size() > size_before) pool.add_change(index, change_points::kNewSize);
  evict_overlapping(context, pool, index);
  pool.rank();
}

void search_once(SearchContext& context, CandidatePool::Entry& entry, uint32_t swaps) {
  const uint64_t before = context.work;
  entry.missing_edges = capped(tabu_search(context, entry.set, swaps));
  entry.least_count = entry.set.least_count();
  entry.work_since_refresh = capped(context.work - before + entry.work_since_refresh);
}

}  // namespace stream_qc
