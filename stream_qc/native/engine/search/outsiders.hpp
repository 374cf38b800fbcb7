// Chooses which outsiders (non-members) a candidate's region holds: those with the most neighbours
// among the members.
#pragma once

#include "engine/search/candidate.hpp"

namespace stream_qc {

struct Outsider {
  Vertex vertex;
  uint32_t count;  // Of its neighbours in the set.
};

// How much of a hub's neighbours is read. A small sample misses good outsiders of a set of hubs.
enum class Reading { kSampled, kThorough };

// Makes the candidate these members, in a new region with their best outsiders.
void build_region(SearchContext& context, Candidate& candidate, std::span<const Vertex> members);

// Whether the set has grown into so much of its region that few outsiders have room.
bool has_outgrown_region(const Candidate& candidate);

// Searches the graph for better outsiders than the region has, and swaps them in.
void refresh_outsiders(SearchContext& context, Candidate& candidate, Reading reading);

// Puts outsiders in the region's empty slots, then in place of worse ones. They must be sorted best
// first, and not be in the region yet.
void insert_outsiders(SearchContext& context, Candidate& candidate,
                      std::span<const Outsider> outsiders);

}  // namespace stream_qc
