// The containment score t(u, v) = |N(u) ∩ N(v)| / |N(u)|, exact or estimated. N(u) includes u.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "engine/graph.hpp"

namespace stream_qc::paper {

// A score depends on the graph and the seed alone. Whatever an implementation stores is a cache,
// which is never saved.
class Containment {
 public:
  virtual ~Containment() = default;

  // The graph has changed in any way, or by just this edge.
  virtual void reset() = 0;
  virtual void edge_added(Vertex u, Vertex v) = 0;
  virtual void edge_deleted(Vertex u, Vertex v) = 0;

  // Moves each v with t(u, v) >= γ to the front of the pool and returns how many there are. It
  // returns 0 if they are fewer than `needed`, which is at most the pool's size.
  virtual size_t select(Vertex u, std::span<Vertex> pool, size_t needed) = 0;

  // The sketch of N(u), for inspection.
  virtual std::span<const uint32_t> signature(Vertex) { return {}; }
};

// |N(u)|
inline uint64_t closed_degree(const Graph& graph, Vertex u) {
  return uint64_t{graph.degree(u)} + 1;
}

// The loop of every `select`. No address in it depends on a test, so the tests overlap in the
// processor.
template <class Test>
size_t select_if(std::span<Vertex> pool, size_t needed, Test passes) {
  size_t failed = 0;
  for (Vertex& v : pool) {
    const bool fails = !passes(v);
    v |= kNoVertex * fails;
    failed += fails;
    if (failed > pool.size() - needed) return 0;
  }
  return static_cast<size_t>(std::remove(pool.begin(), pool.end(), kNoVertex) - pool.begin());
}

}  // namespace stream_qc::paper
