// Brings the ends of a new edge into the regions of the largest candidates, ahead of a refresh.
#pragma once

#include "engine/search/candidate_pool.hpp"

namespace stream_qc {

// Adds an end to each such region if it is close to joining the set. That takes a pass over the
// region, so with little work left it only brings the region's next refresh forward. Returns the
// candidates that may now be able to grow.
CandidatePool::Mask extend_regions(SearchContext& context, CandidatePool& pool, Edge edge,
                                   int64_t work_left);

}  // namespace stream_qc
