#include "engine/induced_set.hpp"

#include "support.hpp"

namespace stream_qc {
namespace {

InducedSet set_of(const Graph& graph, const Vertices& members) {
  InducedSet set(graph);
  set.assign(members);
  return set;
}

// A triangle on 0, 1 and 2, with 3 hanging from 2. Vertex 4 is isolated.
Graph triangle_with_tail() { return graph_of(5, {{0, 1}, {1, 2}, {0, 2}, {2, 3}}); }

TEST(InducedSet, IsValidAtExactlyTheDensityAlpha) {
  const Graph graph = triangle_with_tail();
  const InducedSet set = set_of(graph, {0, 1, 2, 3});
  EXPECT_TRUE(set.valid({{2, 3}, {}}));
  EXPECT_FALSE(set.valid({{666'667, 1'000'000}, {}}));
}

TEST(InducedSet, IsValidAtExactlyTheMinimumAttachment) {
  const Graph graph = triangle_with_tail();
  const InducedSet set = set_of(graph, {0, 1, 2, 3});
  EXPECT_TRUE(set.valid({{1, 2}, {1, 3}}));
  EXPECT_FALSE(set.valid({{1, 2}, {34, 100}}));
}

TEST(InducedSet, IsNotValidWhenEmptyOrWithAnIsolatedMember) {
  const Graph graph = triangle_with_tail();
  for (const Vertices& members : {Vertices{}, Vertices{0}, Vertices{0, 1, 2, 4}}) {
    EXPECT_FALSE(set_of(graph, members).valid({{1, 100}, {}})) << members.size() << " members";
  }
}

TEST(InducedSet, AssignIgnoresRepeats) {
  const Graph graph = triangle_with_tail();
  const InducedSet set = set_of(graph, {0, 1, 0, 1});
  EXPECT_EQ(set.size(), 2u);
  EXPECT_EQ(set.edges(), 1u);
}

// A vertex of high degree is looked up against each member instead of being scanned.
TEST(InducedSet, CountsTheEdgesOfAHub) {
  Graph graph = graph_of(101);
  for (Vertex v = 1; v < 100; ++v) graph.add_edge(0, v);
  InducedSet set = set_of(graph, {1, 100, 2});
  set.add(0);
  EXPECT_EQ(set.edges(), 2u);
  EXPECT_EQ(set.inner_degree(2), 1u);
  EXPECT_EQ(set.inner_degree(100), 0u);
  set.remove(0);
  EXPECT_EQ(set.edges(), 0u);
  EXPECT_EQ(set.inner_degree(2), 0u);
}

TEST(InducedSet, TrimRemovesTheHighestNumberedOfEquallyWeakMembers) {
  const Graph path = graph_of(3, {{0, 1}, {1, 2}});
  for (const Vertices& members : {Vertices{0, 1, 2}, Vertices{2, 1, 0}}) {
    InducedSet set = set_of(path, members);
    set.trim({{1, 1}, {}});
    EXPECT_EQ(sorted(set.members()), (Vertices{0, 1}));
  }
}

TEST(InducedSet, TrimEmptiesASetWithoutEdges) {
  const Graph graph = triangle_with_tail();
  InducedSet set = set_of(graph, {0, 3, 4});
  set.trim({{1, 2}, {}});
  EXPECT_TRUE(set.empty());
}

TEST(InducedSet, MatchesARecountAsTheSetAndTheGraphChange) {
  constexpr Vertex kBound = 14;
  const Rule rule{{3, 5}, {1, 3}};
  Random random{6};
  Graph graph = graph_of(kBound);
  InducedSet set(graph);
  Vertices model;
  const auto is_member = [&](Vertex v) { return std::count(model.begin(), model.end(), v) > 0; };
  for (int step = 0; step < 2000; ++step) {
    const auto [u, v] = random_pair(random, kBound);
    const uint32_t action = random.below(20);
    if (action == 0) {
      set.assign(model = random_subset(random, kBound, 2));
    } else if (action == 1) {
      set.trim(rule);
      model = trimmed(graph, rule, model);
    } else if (action < 8 && is_member(u)) {
      set.remove(u);
      std::erase(model, u);
    } else if (action < 8) {
      set.add(u);
      model.push_back(u);
    } else if (graph.add_edge(u, v)) {
      ASSERT_EQ(set.edge_added(u, v), is_member(u) && is_member(v));
    } else {
      graph.delete_edge(u, v);
      ASSERT_EQ(set.edge_deleted(u, v), is_member(u) && is_member(v));
    }
    ASSERT_EQ(sorted(set.members()), sorted(model));
    ASSERT_EQ(set.contains(u), is_member(u));
    ASSERT_EQ(set.edges(), edges_among(graph, model));
    ASSERT_EQ(set.valid(rule), is_valid(graph, rule, model));
    for (Vertex w : model) ASSERT_EQ(set.inner_degree(w), degree_among(graph, w, model));
  }
}

TEST(InducedSet, LoadReplacesTheMembersAndKeepsTheirOrder) {
  const Graph graph = triangle_with_tail();
  const Bytes bytes = saved(set_of(graph, {3, 0, 2}));
  InducedSet loaded = set_of(graph, {0, 1});
  Reader in(bytes);
  loaded.load(in);
  EXPECT_EQ(to_vector(loaded.members()), (Vertices{3, 0, 2}));
  EXPECT_EQ(loaded.edges(), 2u);
}

TEST(InducedSet, RefusesDamagedData) {
  const Graph graph = triangle_with_tail();
  const auto load = [&](Reader& in) { InducedSet(graph).load(in); };
  expect_every_truncation_refused(saved(set_of(graph, {3, 0})), load);
  for (const Vertices& members : {Vertices{0, 5}, Vertices{1, 2, 1}}) {
    Writer out;
    out.array(members);
    EXPECT_EQ(load_error(bytes_of(out), load), "a member is unknown or listed twice");
  }
}

}  // namespace
}  // namespace stream_qc
