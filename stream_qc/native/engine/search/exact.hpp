// Branch and bound for graphs so small that the optimum costs less than a search.
#pragma once

#include "engine/induced_set.hpp"
#include "engine/search/context.hpp"

namespace stream_qc {

class ExactSearch {
 public:
  static constexpr uint32_t kMostVerticesIfDense = 16, kMostVertices = 64;

  explicit ExactSearch(const SearchContext& context)
      : context_(context), most_edges_(most_edges(context.rule)), best_(context.graph) {}

  // With few edges and a high α, most branches end at once, so the graph may have more vertices.
  bool can_solve() const {
    const size_t vertices = context_.graph.vertices().size();
    return vertices <= kMostVerticesIfDense ||
           (vertices <= kMostVertices && context_.graph.edge_count() <= most_edges_);
  }

  void edge_added(Vertex u, Vertex v) { best_.edge_added(u, v); }
  void edge_deleted(Vertex u, Vertex v) { best_.edge_deleted(u, v); }

  // Finds the optimum with no help from the last one.
  void solve();
  // Finds it again after a record that deleted any edges, and added these.
  void update(std::span<const Edge> added);

  // Returns its set, trimmed until valid, and forgets it. For a graph that has become too large.
  std::vector<Vertex> release();

  std::span<const Vertex> best() const { return best_.members(); }
  void save(Writer& out) const { best_.save(out); }
  void load(Reader& in);

 private:
  static uint32_t most_edges(const Rule& rule) {
    const auto alpha_percent = rule.alpha.of(100);
    return alpha_percent >= 90 ? 96 : alpha_percent >= 80 ? 48 : 0;
  }

  uint32_t largest_size_with(Edge edge) const;
  void find_larger(uint32_t most, std::span<const Vertex> required);

  const SearchContext& context_;
  const uint32_t most_edges_;
  InducedSet best_;
};

}  // namespace stream_qc
