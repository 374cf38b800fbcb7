// A vertex set inside a region. The region's vertices are its members or its outsiders, and the
// count of each is its number of neighbours among the members.
#pragma once

#include "engine/search/kernels.hpp"
#include "engine/search/region.hpp"

namespace stream_qc {

// A slot's key is its count plus an offset: low for a member, high for an outsider, and none for
// a slot that is tabu or empty. So one pass finds both the weakest member (least count) and the
// best outsider (greatest count).
class Candidate {
 public:
  // Fills the region with these distinct vertices, and makes the first `members` of them the set.
  void assign(SearchContext& context, std::span<const Vertex> vertices, uint32_t members,
              uint32_t capacity);
  // Puts new outsiders in empty slots, or in those of other outsiders.
  void place(SearchContext& context, std::span<const Region::Placement> placements);
  // Follows an edge that the graph gained (step 1) or lost (step -1).
  void count_edge(uint32_t a, uint32_t b, int step);

  const Region& region() const { return region_; }
  uint32_t size() const { return size_; }
  uint64_t edges() const { return edges_; }
  std::span<const uint64_t> member_bits() const { return members_; }
  std::vector<Vertex> members() const;
  bool is_member(uint32_t slot) const { return test_bit(members_.data(), slot); }
  // The vertex must have a slot.
  bool has(Vertex v) const { return is_member(region_.slots().slot_of(v)); }
  uint32_t count(uint32_t slot) const { return static_cast<uint32_t>(keys_[slot] & (kOffset - 1)); }

  // Removes the weakest members until the set is valid or empty.
  void trim(SearchContext& context);
  // Adds the best outsiders while the set stays valid. Returns whether it grew.
  bool grow(SearchContext& context);

  // The moves of the tabu search. They make the slot tabu: no pick returns it until `clear_tabu`.
  void join(SearchContext& context, uint32_t slot);
  void leave(SearchContext& context, uint32_t slot);
  void clear_tabu(uint32_t slot);
  // Becomes the set that `member_bits` once returned. No slot may be tabu.
  void revert(SearchContext& context, std::span<const uint64_t> bits);

  // These skip tabu slots, and are current after any move or `rescan`. Picks break ties at random.
  void rescan() { extremes_ = kKernels.add_row(keys_.data(), members_.data(), region_.words(), 0); }
  bool has_member() const { return extremes_.least < 0; }
  bool has_outsider() const { return extremes_.most >= kOffset; }
  uint32_t least_count() const { return static_cast<uint32_t>(extremes_.least + kOffset); }
  uint32_t most_count() const { return static_cast<uint32_t>(extremes_.most - kOffset); }
  uint32_t pick_weakest_member(Random& random) const { return pick(extremes_.least, random); }
  uint32_t pick_best_outsider(Random& random) const { return pick(extremes_.most, random); }
  bool is_allowed_outsider(uint32_t slot) const { return keys_[slot] >= kOffset; }

  void save(Writer& out) const;
  void load(Reader& in, SearchContext& context);

 private:
  static constexpr int kOffset = Region::kMostSlots;

  uint32_t pick(int16_t key, Random& random) const;
  void move(SearchContext& context, uint32_t slot, int step);
  void toggle(SearchContext& context, uint32_t slot);
  bool valid(const Rule& rule) const;
  bool take_separate_edge(SearchContext& context);

  Region region_;
  std::vector<uint64_t> members_;
  std::vector<int16_t> keys_;
  Extremes extremes_{};
  uint32_t size_ = 0;
  uint64_t edges_ = 0;
};

[[gnu::always_inline]] inline uint32_t Candidate::pick(int16_t key, Random& random) const {
  const uint64_t draw = random.next();
  const uint32_t words = region_.words();
  for (auto word = static_cast<uint32_t>((draw >> 32) * words >> 32);;) {
    if (const uint64_t equal = kKernels.match(&keys_[64 * word], key)) {
      const int rotation = draw & 63;
      return 64 * word + ((std::countr_zero(std::rotr(equal, rotation)) + rotation) & 63);
    }
    if (++word == words) word = 0;
  }
}

inline void Candidate::move(SearchContext& context, uint32_t slot, int step) {
  flip_bit(members_.data(), slot);
  size_ += static_cast<uint32_t>(step);
  extremes_ = kKernels.add_row(keys_.data(), region_.row(slot), region_.words(), step);
  context.work += cost::kMove + cost::kMoveWord * region_.words();
}

inline void Candidate::join(SearchContext& context, uint32_t slot) {
  edges_ += count(slot);
  keys_[slot] = static_cast<int16_t>(count(slot));
  move(context, slot, 1);
}

inline void Candidate::leave(SearchContext& context, uint32_t slot) {
  edges_ -= count(slot);
  keys_[slot] = static_cast<int16_t>(count(slot));
  move(context, slot, -1);
}

inline void Candidate::clear_tabu(uint32_t slot) {
  const auto key = static_cast<int16_t>(keys_[slot] + (is_member(slot) ? -kOffset : kOffset));
  keys_[slot] = key;
  extremes_ = {std::min(extremes_.least, key), std::max(extremes_.most, key)};
}

}  // namespace stream_qc
