// The γ-degree of u: how many v in N(u) have |N(v)| >= γ·|N(u)|. It bounds what Detect can find.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/graph.hpp"
#include "engine/rule.hpp"

namespace stream_qc::paper {

// Stored γ-degrees would cost a scan of two neighbourhoods at every update, and few are ever read.
// So each is counted on demand, which also means that none can go stale.
class GammaDegrees {
 public:
  GammaDegrees(const Graph& graph, Fraction gamma) : graph_(graph), gamma_(gamma) {}

  // The graph has changed in any way, or by just this edge.
  void reset();
  void edge_changed(Vertex u, Vertex v);

  uint32_t of(Vertex u) const;

  // Writes the neighbours that count towards the γ-degree of u to the front of `out`, and returns
  // them. If they are fewer than `needed`, it returns none.
  std::span<Vertex> large_neighbours(Vertex u, size_t needed, std::vector<Vertex>& out) const;

  // The vertices with |N(u)| >= least.
  std::vector<Vertex> at_least(uint64_t least) const;

  // The vertices, ascending, to whose γ-degree the new edge (u, v) adds a neighbour. Those with
  // |N(w)| < least are left out. The next call overwrites them.
  const std::vector<Vertex>& raised_by(Vertex u, Vertex v, uint64_t least);

 private:
  void update(Vertex v);
  uint32_t count_large(std::span<const Vertex> vertices, uint32_t large) const;
  uint64_t largest_served_by(uint64_t size) const;
  void collect_raised_by(Vertex x, Vertex other_end, uint64_t least);

  const Graph& graph_;
  const Fraction gamma_;
  std::vector<uint32_t> sizes_;  // Each |N(v)|, or 0 with no edge. Packed, for quick scans.
  std::vector<uint32_t> size_histogram_;  // How many vertices have each size above 0.
  std::vector<Vertex> raised_;
};

}  // namespace stream_qc::paper
