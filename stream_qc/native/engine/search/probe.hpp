// A quick look around one edge for a dense set that no candidate holds.
#pragma once

#include <vector>

#include "engine/search/context.hpp"

namespace stream_qc {

// As in the paper's Detect, the ends of an edge inside a quasi-clique share much of it. Each stage
// costs more than the last, and gives up unless a valid set of `bar` vertices is still likely.
class Probe {
 public:
  Probe(SearchContext& context, uint32_t bar, uint32_t best_size);

  // About what `gather` costs.
  static uint32_t price_of(const Graph& graph, Vertex u, Vertex v);

  bool gather(Vertex u, Vertex v);
  bool looks_dense();
  std::span<const Vertex> gathered() const { return around_; }

 private:
  uint32_t size() const { return static_cast<uint32_t>(around_.size()); }
  void gather_common(Vertex u, Vertex v);
  void gather_either(Vertex u, Vertex v);

  SearchContext& context_;
  const uint32_t bar_, most_;
  std::vector<Vertex>& around_;  // The edge's ends first.
};

}  // namespace stream_qc
