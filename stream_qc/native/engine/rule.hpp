// What makes a vertex set a valid answer, decided in integers.
#pragma once

#include <algorithm>
#include <cstdint>

namespace stream_qc {

struct Fraction {
  uint64_t numerator = 0, denominator = 1;

  // Whether part >= this fraction of whole.
  bool reached(uint64_t part, uint64_t whole) const {
    return __uint128_t{part} * denominator >= __uint128_t{whole} * numerator;
  }

  // The least part that reaches this fraction of whole.
  uint64_t of(uint64_t whole) const {
    const __uint128_t scaled = __uint128_t{whole} * numerator + denominator - 1;
    return scaled >> 64 ? static_cast<uint64_t>(scaled / denominator)
                        : static_cast<uint64_t>(scaled) / denominator;
  }
};

constexpr uint64_t pairs(uint64_t size) { return size * (size - 1) / 2; }

struct Rule {
  Fraction alpha, min_attachment;

  bool dense(uint64_t edges, uint64_t size) const { return alpha.reached(edges, pairs(size)); }
  uint64_t edges_needed(uint64_t size) const { return alpha.of(pairs(size)); }

  // The fewest neighbours inside a set of this size that each member must have.
  uint32_t degree_needed(uint64_t size) const {
    if (min_attachment.numerator == 0 || size < 2) return 1;
    return static_cast<uint32_t>(min_attachment.of(size - 1));
  }

  // Whether a valid set stays valid with two more members that touch only each other.
  bool takes_separate_edge(uint64_t edges, uint64_t size) const {
    return dense(edges + 1, size + 2) && degree_needed(size + 2) == 1;
  }
};

}  // namespace stream_qc
