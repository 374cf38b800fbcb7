// The state and helpers that all parts of the local search share.
#pragma once

#include <array>
#include <bit>
#include <optional>
#include <span>

#include "common/random.hpp"
#include "engine/graph.hpp"
#include "engine/rule.hpp"

namespace stream_qc {

// A unit of work is about one neighbour read in sequence. Other steps cost this many units.
namespace cost {
inline constexpr uint32_t kListAccess = 24;  // Reaching a vertex's neighbour list.
inline constexpr uint32_t kUncachedListAccess =
    96;  // The same, in a graph too large for the CPU cache.
inline constexpr uint32_t kEdgeLookUp = 16;
inline constexpr uint32_t kSlot = 12;     // Placing a vertex in a region.
inline constexpr uint32_t kMove = 30;     // A vertex joining or leaving a set.
inline constexpr uint32_t kMoveWord = 6;  // Added to kMove for each 64 of the region's slots.
}  // namespace cost

// The thresholds that trigger searches are tuned for this effort, and scale with any other.
inline constexpr uint64_t kDefaultEffort = 300;

using Edge = std::array<Vertex, 2>;

struct SearchContext {
  const Graph& graph;
  const Rule rule;
  const uint64_t effort;
  Random random;
  uint64_t work = 0;  // The units of work done so far.

  // A count that suits the default effort, scaled up for a higher one.
  uint64_t scaled(uint64_t count) const { return std::max(count, count * effort / kDefaultEffort); }

  uint32_t list_access_cost() const {
    constexpr uint64_t kMostCachedEdges = 2'000'000;
    return graph.edge_count() > kMostCachedEdges ? cost::kUncachedListAccess : cost::kListAccess;
  }

  std::span<const Vertex> read_neighbours(Vertex v) {
    work += list_access_cost() + graph.degree(v);
    return graph.neighbours(v);
  }

  // At most `most` neighbours, from a random offset, so that no hub can stall a job.
  std::span<const Vertex> read_neighbours(Vertex v, uint32_t most) {
    if (graph.degree(v) <= most) return read_neighbours(v);
    work += list_access_cost() + most;
    return graph.neighbours(v).subspan(random.below(graph.degree(v) - most + 1), most);
  }

  // A scratch number for each vertex, shared by the thread's graphs. Leave it all zero after use.
  uint16_t* marks() const {
    thread_local LargeVector<uint16_t> marks;
    if (marks.size() < graph.vertex_bound()) marks.resize(graph.vertex_bound());
    return marks.data();
  }
};

template <class Visit>
void for_each_bit(uint64_t word, uint32_t first, Visit visit) {
  for (; word; word &= word - 1) visit(first + static_cast<uint32_t>(std::countr_zero(word)));
}

template <class Visit>
void for_each_bit(std::span<const uint64_t> words, Visit visit) {
  for (uint32_t i = 0; i < words.size(); ++i) for_each_bit(words[i], 64 * i, visit);
}

inline bool test_bit(const uint64_t* words, uint32_t bit) {
  return words[bit / 64] >> bit % 64 & 1;
}
inline void flip_bit(uint64_t* words, uint32_t bit) { words[bit / 64] ^= uint64_t{1} << bit % 64; }

}  // namespace stream_qc
