// Decides when a candidate is searched again: changes in its region add points to a score, and a
// search is due once the score reaches a threshold.
#pragma once

#include <algorithm>

#include "engine/search/context.hpp"

namespace stream_qc {

namespace change_points {
inline constexpr uint32_t kFarEdge = 1;   // A new edge with an end that is far from joining.
inline constexpr uint32_t kNearEdge = 4;  // A new edge between members or likely members.
inline constexpr uint32_t kNewSize = 16;
}  // namespace change_points

// A candidate's counters saturate here, so that the product of two fits in 64 bits.
inline constexpr uint32_t kCounterLimit = 1 << 30;

inline uint32_t capped(uint64_t value) {
  return static_cast<uint32_t>(std::min<uint64_t>(value, kCounterLimit));
}

// What these points add to a score. In a small graph, edges matter more and searches cost less.
inline uint64_t scaled_points(const SearchContext& context, uint32_t points) {
  constexpr uint64_t kSmallGraphEdges = 1000;
  constexpr uint64_t kSmallGraphWeight = 4;
  const uint64_t weight = context.graph.edge_count() < kSmallGraphEdges ? kSmallGraphWeight : 1;
  return points * weight * context.effort;
}

// The further a candidate is from a new best size, the more must change before it is searched.
inline uint32_t search_threshold(uint32_t size, uint32_t missing_edges, uint32_t best_size) {
  constexpr uint32_t kPointsPerMissingEdge = 4;
  constexpr uint32_t kPointsPerSquaredGap = 12;
  const uint64_t gap = best_size - size;
  return capped(kDefaultEffort * (change_points::kNearEdge + missing_edges * kPointsPerMissingEdge +
                                  best_size / 4 + gap * gap * kPointsPerSquaredGap));
}

// A growing set is searched as soon as enough edges have come to make a larger one valid.
inline uint32_t growing_search_threshold(uint32_t missing_edges) {
  return capped(kDefaultEffort * change_points::kNearEdge * std::max(missing_edges, 1u));
}

}  // namespace stream_qc
