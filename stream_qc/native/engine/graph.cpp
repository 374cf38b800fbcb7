#include "engine/graph.hpp"

namespace stream_qc {

void Graph::grow_to(Vertex bound) {
  if (bound <= vertex_bound()) return;
  lists_.resize(bound);
  place_in_vertices_.resize(bound);
}

bool Graph::add_edge(Vertex u, Vertex v) {
  if (has_edge(u, v)) return false;
  link(u, v);
  link(v, u);
  ++edge_count_;
  return true;
}

bool Graph::delete_edge(Vertex u, Vertex v) {
  if (!lists_[u].erase(v)) return false;
  lists_[v].erase(u);
  unlist_if_isolated(u);
  unlist_if_isolated(v);
  --edge_count_;
  return true;
}

void Graph::delete_all_edges() {
  lists_ = LargeVector<NeighbourList>(lists_.size());
  vertices_.clear();
  edge_count_ = 0;
}

void Graph::link(Vertex from, Vertex to) {
  if (degree(from) == 0) {
    place_in_vertices_[from] = static_cast<uint32_t>(vertices_.size());
    vertices_.push_back(from);
  }
  lists_[from].push(to);
}

void Graph::unlist_if_isolated(Vertex v) {
  if (degree(v) > 0) return;
  const Vertex last = vertices_.back();
  vertices_[place_in_vertices_[v]] = last;
  place_in_vertices_[last] = place_in_vertices_[v];
  vertices_.pop_back();
}

void Graph::save(Writer& out) const {
  constexpr size_t kAhead = 8;
  out.array(vertices_);
  for (size_t i = 0; i < vertices_.size(); ++i) {
    if (i + 2 * kAhead < vertices_.size()) {
      prefetch_degree(vertices_[i + 2 * kAhead]);
      prefetch_neighbours(vertices_[i + kAhead]);
    }
    out.value(degree(vertices_[i]));
    out.raw(neighbours(vertices_[i]));
  }
}

void Graph::load(Reader& in) {
  vertices_.resize(in.count(sizeof(Vertex)));
  in.raw(std::span(vertices_));
  LargeVector<Vertex> last_listed_by(vertex_bound(), kNoVertex);
  std::vector<Vertex> list;
  // Each edge is summed from both ends, and the two sums must agree.
  uint64_t from_lower = 0, from_both = 0, ends = 0;
  for (uint32_t place = 0; place < vertices_.size(); ++place) {
    const Vertex u = vertices_[place];
    const auto size = in.value<uint32_t>();
    expect(u < vertex_bound() && degree(u) == 0, "a vertex is unknown or listed twice");
    expect(size > 0 && size < vertex_bound(), "a degree is impossible");
    list.resize(size);
    in.raw(std::span(list));
    for (Vertex v : list) {
      expect(v < vertex_bound() && v != u && last_listed_by[v] != u, "a neighbour is impossible");
      last_listed_by[v] = u;
      from_both += checksum_of(u, v);
      from_lower += u < v ? checksum_of(u, v) : 0;
    }
    lists_[u].assign(list);
    place_in_vertices_[u] = place;
    ends += size;
  }
  expect(from_both == 2 * from_lower, "an edge has only one end");
  loaded_checksum_ = from_lower;
  edge_count_ = ends / 2;
}

}  // namespace stream_qc
