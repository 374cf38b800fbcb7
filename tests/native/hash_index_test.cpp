#include "engine/hash_index.hpp"

#include <map>

#include "support.hpp"

namespace stream_qc {
namespace {

using Index = HashIndex<75>;

bool has_entry(const auto& index, uint32_t hash, uint32_t value) {
  return index.find(hash, [=](uint32_t each) { return each == value; }) == value;
}

uint32_t first_under(const auto& index, uint32_t hash) {
  return index.find(hash, [](uint32_t) { return true; });
}

TEST(HashIndex, FindsNothingWhenNew) {
  const Index index;
  EXPECT_EQ(index.size(), 0u);
  EXPECT_EQ(first_under(index, 0), Index::kAbsent);
  EXPECT_EQ(first_under(index, UINT32_MAX), Index::kAbsent);
}

TEST(HashIndex, IgnoresAnotherHashInTheSameCell) {
  Index index;
  index.insert(1, 10);
  EXPECT_EQ(first_under(index, 1), 10u);
  EXPECT_EQ(first_under(index, 2), Index::kAbsent);
}

TEST(HashIndex, ReplacesOnlyTheNamedValueUnderAHash) {
  Index index;
  for (uint32_t value : {1u, 2u, 3u}) index.insert(7, value);
  index.replace(7, 2, 20);
  EXPECT_FALSE(has_entry(index, 7, 2));
  for (uint32_t value : {1u, 20u, 3u}) EXPECT_TRUE(has_entry(index, 7, value));
  EXPECT_EQ(index.size(), 3u);
}

// The largest hash starts at the last cell, so its run continues into that of hash 0.
TEST(HashIndex, ErasesFromARunThatWrapsAround) {
  const std::vector<uint32_t> hashes{UINT32_MAX, 0, UINT32_MAX, UINT32_MAX, 0};
  for (uint32_t erased = 0; erased < hashes.size(); ++erased) {
    Index index;
    index.reserve(hashes.size());
    for (uint32_t value = 0; value < hashes.size(); ++value) index.insert(hashes[value], value);
    index.erase(hashes[erased], erased);
    for (uint32_t value = 0; value < hashes.size(); ++value) {
      EXPECT_EQ(has_entry(index, hashes[value], value), value != erased) << "erased " << erased;
    }
  }
}

TEST(HashIndex, KeepsEveryEntryAtEachSizeAsItGrows) {
  Index index;
  const auto hash = [](uint32_t value) { return static_cast<uint32_t>(mix(value)); };
  for (uint32_t added = 0; added < 200; ++added) {
    index.insert(hash(added), added);
    for (uint32_t value = 0; value <= added + 1; ++value) {
      ASSERT_EQ(has_entry(index, hash(value), value), value <= added);
    }
  }
}

// From 2 MiB on, the cells are mapped from the system instead of the heap.
TEST(HashIndex, KeepsItsEntriesInAVeryLargeTable) {
  Index index;
  index.insert(0, 1);
  index.insert(UINT32_MAX, 2);
  index.reserve(150'000);
  EXPECT_EQ(first_under(index, 0), 1u);
  EXPECT_EQ(first_under(index, UINT32_MAX), 2u);
}

TEST(HashIndex, IsEmptyAndUsableAfterClear) {
  Index index;
  index.insert(5, 1);
  index.clear();
  EXPECT_EQ(index.size(), 0u);
  EXPECT_EQ(first_under(index, 5), Index::kAbsent);
  index.insert(5, 2);
  EXPECT_EQ(first_under(index, 5), 2u);
}

void expect_it_matches_a_map_under_many_collisions(auto index) {
  Random random{1};
  std::map<uint32_t, uint32_t> hash_of_value;
  for (int step = 0; step < 4000; ++step) {
    const uint32_t value = random.below(90);
    if (const auto entry = hash_of_value.extract(value)) {
      index.erase(entry.mapped(), value);
      ASSERT_FALSE(has_entry(index, entry.mapped(), value));
    } else {
      index.insert(hash_of_value[value] = ~(random.below(32) << 27), value);
    }
    ASSERT_EQ(index.size(), hash_of_value.size());
    for (const auto& [each, hash] : hash_of_value) ASSERT_TRUE(has_entry(index, hash, each));
  }
}

TEST(HashIndex, MatchesAMapWhenItDoubles) {
  expect_it_matches_a_map_under_many_collisions(Index());
}

TEST(HashIndex, MatchesAMapWhenItGrowsByAThird) {
  expect_it_matches_a_map_under_many_collisions(HashIndex<80, /*kDoubles=*/false>());
}

}  // namespace
}  // namespace stream_qc
