// A number for each pair that has one.
#pragma once

#include "common/random.hpp"
#include "engine/hash_index.hpp"

namespace stream_qc {

// Two 32-bit numbers, as `edge_key` joins them.
using Pair = uint64_t;

class PairCounts {
 public:
  uint32_t operator[](Pair pair) const {
    const uint32_t found = index_.find(mix(pair), [](uint32_t) { return true; });
    return found == Index::kAbsent ? 0 : found;
  }

  // `before` is what the pair has now.
  void set(Pair pair, uint32_t before, uint32_t after) {
    if (before == after) return;
    if (before == 0) return index_.insert(mix(pair), after);
    after == 0 ? index_.erase(mix(pair), before) : index_.replace(mix(pair), before, after);
  }

  void prefetch_pair(Pair pair) const { index_.prefetch_cell(mix(pair)); }

 private:
  // `mix` is a bijection, so the hash is the key.
  using Index = HashIndex<80, /*kDoubles=*/false, uint64_t>;

  Index index_;
};

}  // namespace stream_qc
