#include "engine/search/eviction.hpp"

namespace stream_qc {

void evict_overlapping(SearchContext& context, CandidatePool& pool, uint32_t index) {
  const Candidate& set = pool[index].set;
  const CandidatePool::Mask others = pool.in_use() & ~CandidatePool::bit(index);
  uint32_t shared[CandidatePool::kMostEntries] = {};
  for (Vertex v : set.members()) {
    for_each_bit(pool.regions_of(v) & others, 0, [&](uint32_t other) {
      shared[other] += pool[other].set.has(v);
      context.work += 4;
    });
  }
  for (uint32_t other = 0; other < CandidatePool::kMostEntries; ++other) {
    if (shared[other] == 0) continue;
    const Candidate& other_set = pool[other].set;
    if (2 * shared[other] <= std::min(set.size(), other_set.size())) continue;
    if (better(other_set, set)) return pool.erase(index);
    pool.erase(other);
  }
}

// A small graph, or one with very large sets, keeps fewer candidates, to save memory.
void evict_worst(const SearchContext& context, CandidatePool& pool) {
  constexpr uint64_t kMostMatrixWords = 1 << 20;
  const uint64_t most =
      std::min<uint64_t>(CandidatePool::kMostCandidates, 2 + context.graph.edge_count() / 64);
  for (;;) {
    auto worst = static_cast<uint32_t>(std::countr_zero(pool.in_use()));
    uint64_t words = 0;
    for_each_bit(pool.in_use(), 0, [&](uint32_t index) {
      const Candidate& set = pool[index].set;
      if (better(pool[worst].set, set)) worst = index;
      words += uint64_t{set.region().slots().size()} * set.region().words();
    });
    const auto count = static_cast<uint32_t>(std::popcount(pool.in_use()));
    if (count <= 2 || (count <= most && words <= kMostMatrixWords)) return;
    pool.erase(worst);
  }
}

}  // namespace stream_qc
