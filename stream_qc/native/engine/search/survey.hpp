// Chooses which outsiders a candidate's region holds.
#pragma once

#include "engine/search/candidate.hpp"

namespace stream_qc {

struct Outsider {
  Vertex vertex;
  uint32_t count;  // Of its neighbours in the set.
};

// Makes the candidate these members, in a new region with their best attached outsiders.
void settle(SearchContext& context, Candidate& candidate, std::span<const Vertex> members);

// Brings the best attached outsiders into the region, in place of worse ones.
void survey(SearchContext& context, Candidate& candidate);

// Outsiders that have no slot, best first, take the free slots, then those of the worst attached.
void admit(SearchContext& context, Candidate& candidate, std::span<const Outsider> outsiders);

}  // namespace stream_qc
