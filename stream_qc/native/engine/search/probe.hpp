// A cheap test of whether the neighbourhood of one edge may hold a large quasi-clique.
#pragma once

#include <vector>

#include "engine/search/context.hpp"

namespace stream_qc {

// As in the paper's Detect, the ends of an edge inside a quasi-clique have much of it as common
// neighbours. Call `gather`, then `looks_dense`. Each returns false if a valid set of `min_size`
// vertices is unlikely.
class Probe {
 public:
  Probe(SearchContext& context, uint32_t min_size, uint32_t best_size);

  // About what `gather` costs.
  static uint32_t gather_cost(const Graph& graph, Vertex u, Vertex v);

  bool gather(Vertex u, Vertex v);
  bool looks_dense();
  std::span<const Vertex> gathered() const { return gathered_; }

 private:
  uint32_t size() const { return static_cast<uint32_t>(gathered_.size()); }
  void thin_out();
  void gather_common(Vertex u, Vertex v);
  void gather_either(Vertex u, Vertex v);

  SearchContext& context_;
  const uint32_t min_size_, max_size_;
  std::vector<Vertex>& gathered_;  // The edge's ends first.
};

}  // namespace stream_qc
