#include "engine/search/peel.hpp"

#include <numeric>

#include "engine/search/candidate.hpp"

namespace stream_qc {

std::vector<Vertex> peel(SearchContext& context, std::span<const Vertex> vertices) {
  thread_local Candidate set;
  const auto size = static_cast<uint32_t>(vertices.size());
  set.assign(context, vertices, size, size);
  set.trim(context);
  if (set.size() > 0) set.grow(context);
  return set.members();
}

// Removes vertices in the order of their core numbers, kept by bins of equal degree (Batagelj and
// Zaveršnik), until the rest is dense enough to finish in a region.
std::vector<Vertex> peel_whole_graph(SearchContext& context) {
  const Graph& graph = context.graph;
  const auto total = static_cast<uint32_t>(graph.vertices().size());
  std::vector<uint32_t> degree(graph.vertex_bound()), place(graph.vertex_bound());
  std::vector<uint32_t> bin_start(total + 1);
  for (Vertex v : graph.vertices()) ++bin_start[degree[v] = graph.degree(v)];
  std::partial_sum(bin_start.begin(), bin_start.end(), bin_start.begin());
  std::vector<Vertex> order(total);
  for (Vertex v : graph.vertices()) order[place[v] = --bin_start[degree[v]]] = v;

  uint64_t edges = graph.edge_count();
  for (uint32_t next = 0; next < total; ++next) {
    const uint32_t left = total - next;
    if (left <= Region::kMostSlots && context.rule.dense(2 * edges, left)) {
      return peel(context, std::span(order).subspan(next));
    }
    const Vertex removed = order[next];
    for (Vertex v : context.read_neighbours(removed)) {
      edges -= place[v] > next;
      if (degree[v] <= degree[removed]) continue;
      const uint32_t front = bin_start[degree[v]--]++;
      std::swap(order[front], order[place[v]]);
      place[order[place[v]]] = place[v];
      place[v] = front;
    }
  }
  return {};
}

}  // namespace stream_qc
