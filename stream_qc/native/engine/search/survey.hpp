// Chooses which outsiders a candidate's region holds.
#pragma once

#include "engine/search/candidate.hpp"

namespace stream_qc {

// Makes the candidate these members, in a new region with their best attached outsiders.
void settle(SearchContext& context, Candidate& candidate, std::span<const Vertex> members);

// Brings the best attached outsiders into the region, in place of worse ones.
void survey(SearchContext& context, Candidate& candidate);

// The same for one outsider that has no slot, given its count of neighbours in the set.
void admit(SearchContext& context, Candidate& candidate, Vertex outsider, uint32_t count);

}  // namespace stream_qc
