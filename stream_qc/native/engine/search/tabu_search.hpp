// A tabu search for a larger or denser set inside a candidate's region.
#pragma once

#include "engine/search/candidate.hpp"

namespace stream_qc {

// Swaps members for outsiders until this many swaps pass with no gain. The candidate is valid
// before and after, and is never worse. Returns the fewest edges that a larger set lacked.
uint64_t tabu_search(SearchContext& context, Candidate& candidate, uint32_t swaps);

}  // namespace stream_qc
