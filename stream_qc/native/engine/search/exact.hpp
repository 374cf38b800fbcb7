// Branch and bound for graphs so small that the optimum costs less than a search.
#pragma once

#include "engine/induced_set.hpp"
#include "engine/search/context.hpp"

namespace stream_qc {

class ExactSearch {
 public:
  static constexpr uint32_t kMostVertices = 16;

  explicit ExactSearch(const SearchContext& context) : context_(context), best_(context.graph) {}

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
  void find_larger(uint32_t most, std::span<const Vertex> required);

  const SearchContext& context_;
  InducedSet best_;
};

}  // namespace stream_qc
