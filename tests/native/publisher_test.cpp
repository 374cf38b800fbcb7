#include "engine/publisher.hpp"

#include "support.hpp"

namespace stream_qc {
namespace {

class PublisherTest : public testing::Test {
 protected:
  using Strings = std::vector<std::string>;
  static constexpr Vertex kBound = 10;

  // The order of the names differs from that of the vertex numbers.
  PublisherTest() {
    for (const char* name : {"d", "10", "b", "9", "a", "c", "007", "f", "0", "e"}) {
      names.find_or_add(Name::of(name));
    }
  }

  void add_edge(Vertex u, Vertex v) {
    if (graph.add_edge(u, v)) publisher.edge_added(u, v);
  }
  void delete_edge(Vertex u, Vertex v) {
    if (graph.delete_edge(u, v)) publisher.edge_deleted(u, v);
  }
  void add_clique(const Vertices& vertices) {
    for (Vertex u : vertices) {
      for (Vertex v : vertices) {
        if (u < v) add_edge(u, v);
      }
    }
  }

  std::optional<Difference> propose(const Vertices& set) { return publisher.consider(set); }
  Vertices published() const { return sorted(publisher.published().members()); }

  Strings names_of(std::span<const Vertex> vertices) const {
    Strings result;
    for (Vertex v : vertices) result.push_back(names[v].str());
    return result;
  }

  Graph graph = graph_of(kBound);
  Names names;
  Rule rule{{4, 5}, {}};
  Publisher publisher{graph, names, rule};
};

TEST_F(PublisherTest, PublishesNothingForAGraphWithoutEdges) {
  EXPECT_TRUE(publisher.holds());
  EXPECT_FALSE(propose({}));
  EXPECT_FALSE(propose({0, 1}));
}

TEST_F(PublisherTest, FallsBackToAnyEdgeWhenNothingValidIsProposed) {
  add_edge(2, 5);
  EXPECT_FALSE(publisher.holds());
  EXPECT_TRUE(propose({0, 1}));
  EXPECT_EQ(published(), (Vertices{2, 5}));
}

TEST_F(PublisherTest, KeepsItsSetUntilALargerOneIsProposed) {
  add_clique({0, 1, 2});
  add_clique({3, 4, 5, 6});
  EXPECT_TRUE(propose({0, 1, 2}));
  EXPECT_FALSE(propose({3, 4, 5}));
  EXPECT_FALSE(propose({3, 4, 5, 9}));
  EXPECT_EQ(published(), (Vertices{0, 1, 2}));
  EXPECT_TRUE(propose({3, 4, 5, 6}));
  EXPECT_EQ(published(), (Vertices{3, 4, 5, 6}));
}

TEST_F(PublisherTest, TakesASmallerSetOnlyOnceItsOwnIsInvalid) {
  add_clique({0, 1, 2, 3});
  add_edge(4, 5);
  propose({0, 1, 2, 3});
  delete_edge(0, 1);
  EXPECT_FALSE(propose({4, 5}));
  delete_edge(2, 3);
  EXPECT_TRUE(propose({4, 5}));
  EXPECT_EQ(published(), (Vertices{4, 5}));
}

TEST_F(PublisherTest, NoticesAMemberBelowTheMinimumAttachment) {
  rule = {{1, 2}, {1, 1}};
  add_clique({0, 1, 2, 3});
  propose({0, 1, 2, 3});
  delete_edge(0, 1);
  EXPECT_FALSE(publisher.holds());
}

TEST_F(PublisherTest, KeepsASetThatIsValidAgainByTheEndOfTheRecord) {
  add_clique({0, 1, 2});
  propose({0, 1, 2});
  delete_edge(0, 1);
  add_edge(0, 1);
  EXPECT_FALSE(propose({0, 2}));
}

TEST_F(PublisherTest, PublishesTheEmptySetWhenTheLastEdgeGoes) {
  add_edge(0, 1);
  propose({0, 1});
  delete_edge(0, 1);
  const auto difference = propose({0, 1});
  ASSERT_TRUE(difference);
  EXPECT_EQ(difference->left, (std::vector<uint32_t>{0, 1}));
  EXPECT_TRUE(publisher.in_name_order().empty());
}

TEST_F(PublisherTest, TriesARejectedProposalAgainOnceItGainsAnEdge) {
  add_edge(0, 1);
  propose({0, 1});
  add_edge(2, 3);
  add_edge(3, 4);
  EXPECT_FALSE(propose({2, 3, 4}));
  EXPECT_FALSE(propose({2, 3, 4}));
  add_edge(2, 4);
  EXPECT_TRUE(propose({2, 3, 4}));
}

TEST_F(PublisherTest, TriesARejectedProposalAgainOnceThePublishedSetShrinks) {
  add_clique({0, 1, 2});
  add_clique({3, 4, 5});
  propose({0, 1, 2});
  EXPECT_FALSE(propose({3, 4, 5, 9}));
  delete_edge(0, 1);
  EXPECT_TRUE(propose({0, 2}));
  EXPECT_TRUE(propose({3, 4, 5, 9}));
  EXPECT_EQ(published(), (Vertices{3, 4, 5}));
}

TEST_F(PublisherTest, GivesPlacesInTheOrderOfNames) {
  add_clique({0, 1, 2, 3, 4});
  propose({0, 1, 2});
  EXPECT_EQ(names_of(publisher.in_name_order()), (Strings{"10", "b", "d"}));
  const auto difference = propose({0, 1, 3, 4});
  EXPECT_EQ(names_of(publisher.in_name_order()), (Strings{"9", "10", "a", "d"}));
  ASSERT_TRUE(difference);
  EXPECT_EQ(difference->left, std::vector<uint32_t>{1});
  EXPECT_EQ(difference->joined, (decltype(Difference::joined){{0, "9"}, {2, "a"}}));
}

TEST_F(PublisherTest, AdoptsAnySetAndThenChecksIt) {
  add_clique({0, 1, 2});
  publisher.adopt(Vertices{0, 1});
  EXPECT_TRUE(publisher.holds());
  publisher.adopt(Vertices{0, 1, 2, 3});
  EXPECT_EQ(published(), (Vertices{0, 1, 2, 3}));
  EXPECT_FALSE(publisher.holds());
}

TEST_F(PublisherTest, FollowsItsRulesOnRandomUpdatesAndProposals) {
  rule = {{7, 10}, {1, 2}};
  Random random{8};
  Vertices proposal;
  Strings from_differences;
  int changes = 0;
  for (int step = 0; step < 2000; ++step) {
    const auto [u, v] = random_pair(random, kBound);
    graph.has_edge(u, v) ? delete_edge(u, v) : add_edge(u, v);
    if (random.below(4) == 0) proposal = random_subset(random, kBound, 2);

    const Vertices before = published(), offered = trimmed(graph, rule, proposal);
    const auto difference = propose(proposal);
    ASSERT_EQ(difference.has_value(),
              !is_valid(graph, rule, before) || offered.size() > before.size());
    ASSERT_TRUE(is_valid(graph, rule, published()));
    if (!difference) {
      ASSERT_EQ(published(), before);
      continue;
    }
    ++changes;
    if (!offered.empty()) {
      ASSERT_EQ(published(), offered);
    }
    for (auto place = difference->left.rbegin(); place != difference->left.rend(); ++place) {
      from_differences.erase(from_differences.begin() + *place);
    }
    for (const auto& [place, name] : difference->joined) {
      from_differences.insert(from_differences.begin() + place, name);
    }
    Vertices by_name = published();
    std::sort(by_name.begin(), by_name.end(),
              [&](Vertex a, Vertex b) { return names[a] < names[b]; });
    ASSERT_EQ(from_differences, names_of(by_name));
    ASSERT_EQ(to_vector(publisher.in_name_order()), by_name);
  }
  EXPECT_GT(changes, 100);
}

}  // namespace
}  // namespace stream_qc
