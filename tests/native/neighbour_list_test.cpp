#include "engine/neighbour_list.hpp"

#include <numeric>

#include "support.hpp"

namespace stream_qc {
namespace {

Vertices first_vertices(uint32_t count) {
  Vertices vertices(count);
  std::iota(vertices.begin(), vertices.end(), 0);
  return vertices;
}

TEST(NeighbourList, HoldsNothingWhenNew) {
  NeighbourList list;
  EXPECT_TRUE(list.items().empty());
  EXPECT_FALSE(list.contains(0));
  EXPECT_FALSE(list.erase(0));
}

TEST(NeighbourList, FillsAnErasedPlaceWithTheLastItem) {
  NeighbourList list;
  for (Vertex v : {5u, 6u, 7u, 8u}) list.push(v);
  EXPECT_TRUE(list.erase(6));
  EXPECT_EQ(to_vector(list.items()), (Vertices{5, 8, 7}));
}

// The scan reads whole blocks, in which erased items still lie past the end.
TEST(NeighbourList, DoesNotFindErasedItemsPastItsEnd) {
  NeighbourList list;
  for (Vertex v : {5u, 6u, 7u}) list.push(v);
  list.erase(7);
  list.erase(6);
  for (Vertex v : {6u, 7u}) {
    EXPECT_FALSE(list.contains(v));
    EXPECT_FALSE(list.erase(v));
  }
  EXPECT_EQ(to_vector(list.items()), Vertices{5});
}

// The hash index comes and goes at a capacity of 256.
TEST(NeighbourList, FindsItsItemsAtEverySizeUpAndDown) {
  constexpr Vertex kMost = 400;
  NeighbourList list;
  const auto holds_exactly = [&](Vertex first, Vertex end) {
    for (Vertex v = 0; v <= kMost; ++v) {
      if (list.contains(v) != (first <= v && v < end)) return false;
    }
    return list.size() == end - first;
  };
  for (Vertex v = 0; v < kMost; ++v) {
    list.push(v);
    ASSERT_TRUE(holds_exactly(0, v + 1)) << "after pushing " << v;
  }
  for (Vertex v = 0; v < kMost; ++v) {
    ASSERT_TRUE(list.erase(v));
    ASSERT_TRUE(holds_exactly(v + 1, kMost)) << "after erasing " << v;
  }
}

TEST(NeighbourList, AssignReplacesTheItemsAndKeepsTheirOrder) {
  NeighbourList list;
  for (uint32_t size : {3u, 1000u, 228u, 229u, 8u, 1u}) {
    Vertices vertices = first_vertices(size);
    std::reverse(vertices.begin(), vertices.end());
    list.assign(vertices);
    EXPECT_EQ(to_vector(list.items()), vertices);
    EXPECT_TRUE(list.contains(size - 1));
    EXPECT_FALSE(list.contains(size));
  }
}

TEST(NeighbourList, CanBeAssignedNoItems) {
  NeighbourList list;
  list.push(1);
  list.assign({});
  EXPECT_FALSE(list.contains(1));
  list.push(2);
  EXPECT_EQ(to_vector(list.items()), Vertices{2});
}

TEST(NeighbourList, KeepsItsItemsWhenMoved) {
  NeighbourList list;
  list.assign(first_vertices(300));
  const NeighbourList moved(std::move(list));
  EXPECT_EQ(to_vector(moved.items()), first_vertices(300));
  EXPECT_TRUE(moved.contains(299));
}

TEST(NeighbourList, MatchesAVectorAsItGrowsAndShrinks) {
  Random random{2};
  NeighbourList list;
  Vertices model;
  for (uint32_t target : {300u, 20u, 700u, 200u, 0u}) {
    for (int step = 0; step < 3000; ++step) {
      if (model.size() < target) {
        // Scattered numbers collide in the index, where consecutive ones would not.
        const auto v = static_cast<Vertex>(random.next() >> 33);
        ASSERT_FALSE(list.erase(v));
        list.push(v);
        model.push_back(v);
      } else if (!model.empty()) {
        Vertex& place = model[random.below(static_cast<uint32_t>(model.size()))];
        ASSERT_TRUE(list.erase(place));
        ASSERT_FALSE(list.contains(place));
        place = model.back();
        model.pop_back();
      }
      ASSERT_TRUE(std::equal(model.begin(), model.end(), list.items().data()));
      ASSERT_EQ(list.size(), model.size());
    }
    for (Vertex v : model) ASSERT_TRUE(list.contains(v));
  }
}

}  // namespace
}  // namespace stream_qc
