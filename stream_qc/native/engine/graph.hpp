// A simple undirected graph on numbered vertices.
#pragma once

#include <span>

#include "common/random.hpp"
#include "engine/archive.hpp"
#include "engine/memory.hpp"
#include "engine/neighbour_list.hpp"

namespace stream_qc {

// A smaller graph stays in the processor's caches, where looking ahead only costs time.
inline constexpr uint64_t kLeastEdgesToPrefetch = 150'000;

// The order of neighbours and of vertices depends only on the updates so far, and is saved.
class Graph {
 public:
  // Makes room for the vertex numbers below this bound. Only those may be asked about.
  void grow_to(Vertex bound);

  // The ends must differ. Both return whether the graph changed.
  bool add_edge(Vertex u, Vertex v);
  bool delete_edge(Vertex u, Vertex v);
  void delete_all_edges();

  bool has_edge(Vertex u, Vertex v) const {
    return degree(u) <= degree(v) ? lists_[u].contains(v) : lists_[v].contains(u);
  }
  // The same, always asked of the first. Quicker when one hub is asked about many vertices.
  bool is_neighbour(Vertex hub, Vertex v) const { return lists_[hub].contains(v); }
  uint32_t degree(Vertex v) const { return lists_[v].size(); }
  std::span<const Vertex> neighbours(Vertex v) const { return lists_[v].items(); }

  // The vertices that have an edge.
  std::span<const Vertex> vertices() const { return vertices_; }
  Vertex vertex_bound() const { return static_cast<Vertex>(lists_.size()); }
  uint64_t edge_count() const { return edge_count_; }

  void prefetch_degree(Vertex v) const { prefetch(&lists_[v]); }
  void prefetch_neighbours(Vertex v) const {
    if (edge_count_ >= kLeastEdgesToPrefetch) lists_[v].prefetch_items();
  }
  void prefetch_edge(Vertex u, Vertex v) const {
    lists_[u].prefetch_search(v);
    lists_[v].prefetch_search(u);
  }
  void prefetch_edge_further(Vertex u, Vertex v) const {
    lists_[u].prefetch_found(v);
    lists_[v].prefetch_found(u);
  }

  size_t saved_bytes() const { return 8 + 8 * (vertices_.size() + edge_count_); }
  void save(Writer& out) const;
  // Into an empty graph that has its vertex bound.
  void load(Reader& in);
  // The sum of `checksum_of` over the edges, as they were loaded.
  uint64_t loaded_checksum() const { return loaded_checksum_; }
  static uint64_t checksum_of(Vertex u, Vertex v) { return mix(edge_key(u, v)); }

 private:
  void link(Vertex from, Vertex to);
  void unlist_if_isolated(Vertex v);

  LargeVector<NeighbourList> lists_;
  LargeVector<Vertex> vertices_;
  LargeVector<uint32_t> place_in_vertices_;
  uint64_t edge_count_ = 0, loaded_checksum_ = 0;
};

}  // namespace stream_qc
