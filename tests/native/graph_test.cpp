#include "engine/graph.hpp"

#include "support.hpp"

namespace stream_qc {
namespace {

void load_four_vertices(Reader& in) { graph_of(4).load(in); }

std::string graph_error(const Vertices& vertices, const std::vector<Vertices>& neighbours) {
  Writer out;
  out.array(vertices);
  for (const Vertices& list : neighbours) {
    out.value(static_cast<uint32_t>(list.size()));
    out.raw(std::span(list));
  }
  return load_error(bytes_of(out), load_four_vertices);
}

TEST(Graph, TreatsBothDirectionsAsOneEdge) {
  Graph graph = graph_of(3);
  EXPECT_TRUE(graph.add_edge(0, 1));
  EXPECT_FALSE(graph.add_edge(1, 0));
  EXPECT_EQ(graph.edge_count(), 1u);
  EXPECT_TRUE(graph.delete_edge(1, 0));
  EXPECT_FALSE(graph.delete_edge(0, 1));
  EXPECT_EQ(graph.edge_count(), 0u);
}

TEST(Graph, ListsOnlyVerticesThatHaveAnEdge) {
  Graph graph = graph_of(6, {{4, 1}, {1, 2}, {2, 3}});
  EXPECT_EQ(to_vector(graph.vertices()), (Vertices{4, 1, 2, 3}));
  graph.delete_edge(4, 1);
  EXPECT_EQ(to_vector(graph.vertices()), (Vertices{3, 1, 2}));
}

TEST(Graph, GrowsWithoutLosingEdgesAndNeverShrinks) {
  Graph graph = graph_of(2, {{0, 1}});
  graph.grow_to(1000);
  graph.grow_to(1);
  EXPECT_EQ(graph.vertex_bound(), 1000u);
  EXPECT_TRUE(graph.has_edge(0, 1));
  EXPECT_EQ(graph.degree(999), 0u);
}

TEST(Graph, MatchesAdjacencySets) {
  constexpr Vertex kBound = 16;
  Random random{4};
  Graph graph = graph_of(kBound);
  std::vector<std::set<Vertex>> model(kBound);
  for (int step = 0; step < 2000; ++step) {
    const auto [u, v] = random_pair(random, kBound);
    // Dense and sparse phases alternate, so that vertices become isolated and return.
    if (random.below(20) < (step / 500 % 2 ? 1u : 12u)) {
      ASSERT_EQ(graph.add_edge(u, v), model[u].insert(v).second);
      model[v].insert(u);
    } else {
      ASSERT_EQ(graph.delete_edge(u, v), model[u].erase(v) == 1);
      model[v].erase(u);
    }
    Vertices with_edges;
    size_t ends = 0;
    for (Vertex w = 0; w < kBound; ++w) {
      ASSERT_EQ(graph.has_edge(u, w), model[u].contains(w));
      ASSERT_EQ(graph.is_neighbour(w, v), model[v].contains(w));
      if (!model[w].empty()) with_edges.push_back(w);
      ends += model[w].size();
    }
    ASSERT_EQ(sorted(graph.neighbours(v)), Vertices(model[v].begin(), model[v].end()));
    ASSERT_EQ(sorted(graph.vertices()), with_edges);
    ASSERT_EQ(graph.edge_count(), ends / 2);
  }
}

// The search reads vertices and neighbours in order, so a restart must keep that order.
TEST(Graph, KeepsTheSameOrderAsTheOriginalAfterLoading) {
  constexpr Vertex kBound = 600;
  Random random{5};
  Graph original = graph_of(kBound), loaded = graph_of(kBound);
  for (Vertex v = 1; v < kBound; ++v) original.add_edge(0, 1 + random.below(kBound - 1));
  const Bytes bytes = saved(original);
  EXPECT_EQ(bytes.size(), original.saved_bytes());
  Reader in(bytes);
  loaded.load(in);
  for (int step = 0; step < 400; ++step) {
    const auto [u, v] = random_pair(random, kBound);
    if (step % 4 == 0) {
      ASSERT_EQ(loaded.add_edge(u, v), original.add_edge(u, v));
    } else {
      ASSERT_EQ(loaded.delete_edge(0, u), original.delete_edge(0, u));
    }
  }
  EXPECT_EQ(loaded.edge_count(), original.edge_count());
  EXPECT_EQ(to_vector(loaded.vertices()), to_vector(original.vertices()));
  for (Vertex v = 0; v < kBound; ++v) {
    ASSERT_EQ(to_vector(loaded.neighbours(v)), to_vector(original.neighbours(v)));
  }
}

TEST(Graph, RefusesTruncatedData) {
  expect_every_truncation_refused(saved(graph_of(4, {{0, 1}, {1, 3}})), load_four_vertices);
}

TEST(Graph, RefusesImpossibleVertices) {
  EXPECT_EQ(graph_error({}, {}), "");
  EXPECT_EQ(graph_error({4, 0}, {{0}, {4}}), "a vertex is unknown or listed twice");
  EXPECT_EQ(graph_error({0, 0}, {{1}, {2}}), "a vertex is unknown or listed twice");
  EXPECT_EQ(graph_error({0}, {{}}), "a degree is impossible");
  EXPECT_EQ(graph_error({0}, {{1, 2, 3, 1}}), "a degree is impossible");
}

TEST(Graph, RefusesImpossibleEdges) {
  EXPECT_EQ(graph_error({0, 1}, {{1}, {0}}), "");
  EXPECT_EQ(graph_error({0}, {{4}}), "a neighbour is impossible");
  EXPECT_EQ(graph_error({0}, {{0}}), "a neighbour is impossible");
  EXPECT_EQ(graph_error({0, 1}, {{1, 1}, {0, 0}}), "a neighbour is impossible");
  EXPECT_EQ(graph_error({0}, {{1}}), "an edge has only one end");
  EXPECT_EQ(graph_error({0, 1, 2, 3}, {{1}, {2}, {3}, {0}}), "an edge has only one end");
}

}  // namespace
}  // namespace stream_qc
