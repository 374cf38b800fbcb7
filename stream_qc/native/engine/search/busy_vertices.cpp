#include "engine/search/busy_vertices.hpp"

namespace stream_qc {

std::vector<Vertex> BusyVertices::find(SearchContext& context, uint32_t best_size) {
  constexpr uint32_t kLooksPerEdge = 5, kLeastEdges = 3;
  constexpr Fraction kLeastShareOfEnds{1, 3};
  unseen_ = 0;
  if (const size_t kept = kLooksPerEdge * edges_per_look(best_size); edges_.size() > kept) {
    edges_.erase(edges_.begin(), edges_.end() - static_cast<ptrdiff_t>(kept));
  }
  uint16_t* counts = context.marks();
  std::vector<Vertex> busy;
  for (const Edge& edge : edges_) {
    for (Vertex end : edge) {
      if (++counts[end] == kLeastEdges) busy.push_back(end);
    }
  }
  uint64_t busy_ends = 0;
  for (Vertex v : busy) busy_ends += counts[v];
  for (const auto& [u, v] : edges_) counts[u] = counts[v] = 0;
  context.work += 2 * edges_.size();
  const bool dense_already = busy_ends >= pairs(busy.size());
  if (!dense_already && !kLeastShareOfEnds.reached(busy_ends, 2 * edges_.size())) busy.clear();
  return busy;
}

void BusyVertices::save(Writer& out) const {
  out.array(edges_);
  out.value(unseen_);
}

void BusyVertices::load(Reader& in, const Graph& graph) {
  edges_ = load_edges(in, graph);
  unseen_ = in.value<uint32_t>();
}

std::vector<Edge> load_edges(Reader& in, const Graph& graph) {
  auto edges = in.array<Edge>();
  for (const auto& [u, v] : edges) {
    expect(u != v && std::max(u, v) < graph.vertex_bound(), "an edge is impossible");
  }
  return edges;
}

}  // namespace stream_qc
