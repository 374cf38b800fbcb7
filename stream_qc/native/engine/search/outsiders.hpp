// Chooses which outsiders (non-members) a candidate's region holds: those with the most neighbours
// among the members.
#pragma once

#include "engine/search/candidate.hpp"

namespace stream_qc {

struct Outsider {
  Vertex vertex;
  uint32_t count;  // Of its neighbours in the set.
};

// Makes the candidate these members, in a new region with their best outsiders.
void build_region(SearchContext& context, Candidate& candidate, std::span<const Vertex> members);

// Searches the graph for better outsiders than the region has, and swaps them in.
void refresh_outsiders(SearchContext& context, Candidate& candidate);

// Puts outsiders in the region's empty slots, then in place of worse ones. They must be sorted best
// first, and not be in the region yet.
void insert_outsiders(SearchContext& context, Candidate& candidate,
                      std::span<const Outsider> outsiders);

}  // namespace stream_qc
