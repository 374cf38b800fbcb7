#include "engine/upper_bound.hpp"

#include <numeric>
#include <vector>

namespace stream_qc {
namespace {

// Of the vertices that have an edge, in ascending order. The method is that of Batagelj and
// Zaversnik, "An O(m) Algorithm for Cores Decomposition of Networks".
std::vector<uint32_t> sorted_core_numbers(const Graph& graph) {
  const size_t count = graph.vertices().size();
  std::vector<uint32_t> degree(graph.vertex_bound()), place(graph.vertex_bound());
  std::vector<uint32_t> start(count + 1);  // Where each degree begins in `order`.
  for (Vertex v : graph.vertices()) ++start[degree[v] = graph.degree(v)];
  std::partial_sum(start.begin(), start.end(), start.begin());
  std::vector<Vertex> order(count);
  for (Vertex v : graph.vertices()) order[place[v] = --start[degree[v]]] = v;

  std::vector<uint32_t> cores;
  for (size_t i = 0; i < count; ++i) {
    const uint32_t core = cores.emplace_back(degree[order[i]]);
    for (Vertex v : graph.neighbours(order[i])) {
      if (degree[v] <= core) continue;
      const Vertex first = order[start[degree[v]--]++];
      std::swap(order[place[v]], order[place[first]]);
      std::swap(place[v], place[first]);
    }
  }
  return cores;
}

}  // namespace

// Take a set's members in the reverse of the order in which the cores are peeled. The i-th has at
// most i neighbours before it, and at most its core number, which is at most the i-th largest.
uint32_t upper_bound(const Graph& graph, const Rule& rule) {
  const std::vector<uint32_t> cores = sorted_core_numbers(graph);
  uint64_t most_edges = 0;
  uint32_t size = 0, bound = 0;
  for (auto core = cores.rbegin(); core != cores.rend(); ++core) {
    most_edges += std::min(*core, size++);
    if (size > 1 && rule.dense(most_edges, size) && *core >= rule.degree_needed(size)) bound = size;
  }
  return bound;
}

}  // namespace stream_qc
