// Runs the tabu search on the pool's candidates, and refreshes their outsiders between searches.
#pragma once

#include "engine/search/candidate_pool.hpp"

namespace stream_qc {

// Searches from a valid set, and keeps the result in the pool if it is among the best. The
// `likely` vertices go into its region, whatever their counts.
void add_candidate(SearchContext& context, CandidatePool& pool, std::span<const Vertex> seed,
                   std::span<const Vertex> likely = {});

// Searches the candidate whose change score is highest for its threshold, a growing one first. One
// must be due.
void improve_next_due(SearchContext& context, CandidatePool& pool);

// For a set that has just grown: gives it a larger region and grows it again, as often as it
// outgrows the one that it has. The caller ranks the pool afterwards.
void grow_beyond_region(SearchContext& context, CandidatePool& pool, uint32_t index);

// One tabu search, with its outcome noted in the entry. The caller ranks the pool afterwards.
void search_once(SearchContext& context, CandidatePool::Entry& entry, uint32_t swaps);

}  // namespace stream_qc
