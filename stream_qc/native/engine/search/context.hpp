// What every job of the local search works with.
#pragma once

#include <array>
#include <bit>
#include <optional>
#include <span>

#include "engine/graph.hpp"
#include "engine/random.hpp"
#include "engine/rule.hpp"

namespace stream_qc {

// A unit of work is about one neighbour read in sequence. These are the prices of the rest.
namespace price {
inline constexpr uint32_t kOpenList = 24;      // Reaching a vertex's neighbours,
inline constexpr uint32_t kOpenColdList = 96;  // and the same where no cache holds the graph.
inline constexpr uint32_t kEdgeLookUp = 16;
inline constexpr uint32_t kSlot = 12;     // Giving a vertex a slot.
inline constexpr uint32_t kMove = 30;     // A vertex joins or leaves a set,
inline constexpr uint32_t kMoveWord = 6;  // plus this for each 64 slots.
}  // namespace price

// How soon a change calls for work is set for this effort, and scales with any other.
inline constexpr uint64_t kUsualEffort = 300;

using Edge = std::array<Vertex, 2>;

struct SearchContext {
  const Graph& graph;
  const Rule rule;
  const uint64_t effort;
  Random random;
  uint64_t work = 0;  // Jobs add what they use.

  uint32_t price_to_open() const {
    constexpr uint64_t kMostCachedEdges = 2'000'000;
    return graph.edge_count() > kMostCachedEdges ? price::kOpenColdList : price::kOpenList;
  }

  std::span<const Vertex> read_neighbours(Vertex v) {
    work += price_to_open() + graph.degree(v);
    return graph.neighbours(v);
  }

  // A random stretch of the neighbours if they are too many, so that no hub can stall a job.
  std::span<const Vertex> read_neighbours(Vertex v, uint32_t most) {
    if (graph.degree(v) <= most) return read_neighbours(v);
    work += price_to_open() + most;
    return graph.neighbours(v).subspan(random.below(graph.degree(v) - most + 1), most);
  }

  // A number for each vertex, shared by the thread's graphs. Whoever writes it zeroes it again.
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
