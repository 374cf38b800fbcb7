// Helpers for the tests: saved bytes, small graphs, and slow but plain versions of set operations.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <set>
#include <string>
#include <vector>

#include "common/random.hpp"
#include "engine/graph.hpp"
#include "engine/rule.hpp"

namespace stream_qc {

using Bytes = std::vector<uint8_t>;
using Vertices = std::vector<Vertex>;
using VertexPair = std::pair<Vertex, Vertex>;

inline Bytes bytes_of(Writer& out) {
  const Buffer buffer = out.finish();
  return {buffer.data(), buffer.data() + buffer.size()};
}

Bytes saved(const auto& object) {
  Writer out;
  object.save(out);
  return bytes_of(out);
}

// The message of the CorruptState that `load` throws on these bytes, or "" if it accepts them.
std::string load_error(std::span<const uint8_t> bytes, auto load) {
  try {
    Reader in(bytes);
    load(in);
    return "";
  } catch (const CorruptState& error) {
    return error.what();
  }
}

void expect_every_truncation_refused(const Bytes& bytes, auto load) {
  EXPECT_EQ(load_error(bytes, load), "");
  for (size_t size = 0; size < bytes.size(); ++size) {
    EXPECT_NE(load_error(std::span(bytes).first(size), load), "") << "at " << size << " bytes";
  }
}

inline Vertices to_vector(std::span<const Vertex> items) { return {items.begin(), items.end()}; }

inline Vertices sorted(std::span<const Vertex> items) {
  Vertices result = to_vector(items);
  std::sort(result.begin(), result.end());
  return result;
}

inline Graph graph_of(Vertex bound, const std::vector<VertexPair>& edges = {}) {
  Graph graph;
  graph.grow_to(bound);
  for (const auto& [u, v] : edges) graph.add_edge(u, v);
  return graph;
}

// Two different vertices below the bound.
inline VertexPair random_pair(Random& random, Vertex bound) {
  const Vertex u = random.below(bound);
  return {u, (u + 1 + random.below(bound - 1)) % bound};
}

// Each vertex below the bound, with a chance of one in `rarity`.
inline Vertices random_subset(Random& random, Vertex bound, uint32_t rarity) {
  Vertices subset;
  for (Vertex v = 0; v < bound; ++v) {
    if (random.below(rarity) == 0) subset.push_back(v);
  }
  return subset;
}

inline uint32_t degree_among(const Graph& graph, Vertex v, const Vertices& set) {
  uint32_t degree = 0;
  for (Vertex other : set) degree += graph.has_edge(v, other);
  return degree;
}

inline uint64_t edges_among(const Graph& graph, const Vertices& set) {
  uint64_t ends = 0;
  for (Vertex v : set) ends += degree_among(graph, v, set);
  return ends / 2;
}

// The definition of a valid set, counted from the graph.
inline bool is_valid(const Graph& graph, const Rule& rule, const Vertices& set) {
  const auto& [alpha, attachment] = rule;
  for (Vertex v : set) {
    const uint64_t degree = degree_among(graph, v, set);
    if (degree == 0 || degree * attachment.denominator < (set.size() - 1) * attachment.numerator) {
      return false;
    }
  }
  return !set.empty() && 2 * edges_among(graph, set) * alpha.denominator >=
                             set.size() * (set.size() - 1) * alpha.numerator;
}

// Removes the member of least degree, the highest-numbered of equals, until valid or empty.
inline Vertices trimmed(const Graph& graph, const Rule& rule, const Vertices& vertices) {
  Vertices set = sorted(vertices);
  while (!set.empty() && !is_valid(graph, rule, set)) {
    Vertex weakest = set[0];
    for (Vertex v : set) {
      if (degree_among(graph, v, set) <= degree_among(graph, weakest, set)) weakest = v;
    }
    std::erase(set, weakest);
  }
  return set;
}

}  // namespace stream_qc
