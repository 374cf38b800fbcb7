// Decides which candidates leave the pool. The caller ranks the pool afterwards.
#pragma once

#include "engine/search/candidate_pool.hpp"

namespace stream_qc {

// Where this candidate and another share over half of the smaller one, keeps only the better.
void evict_overlapping(SearchContext& context, CandidatePool& pool, uint32_t index);

// Removes the worst candidates until the pool is within its limits of count and memory.
void evict_worst(const SearchContext& context, CandidatePool& pool);

}  // namespace stream_qc
