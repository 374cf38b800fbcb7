// Brings the ends of a new edge into the regions of the largest candidates, ahead of a refresh.
#pragma once

#include "engine/search/candidate_pool.hpp"

namespace stream_qc {

// Adds an end to each such region if it can join the set, whatever the budget, or if it is close to
// joining and enough work is left. Returns the candidates that may now be able to grow.
CandidatePool::Mask extend_regions(SearchContext& context, CandidatePool& pool, Edge edge,
                                   int64_t work_left);

}  // namespace stream_qc
