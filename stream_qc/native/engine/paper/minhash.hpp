// What the two MinHash sketches share.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <type_traits>

#include "engine/graph.hpp"
#include "engine/rule.hpp"

namespace stream_qc::paper {

using Hash = uint32_t;
constexpr Hash kNoHash = std::numeric_limits<Hash>::max();

// The MurmurHash3 finaliser. It is a bijection, so equal hashes mean the same vertex.
constexpr Hash hash_vertex(Vertex v, Hash key) {
  Hash x = v ^ key;
  x = (x ^ (x >> 16)) * 0x85ebca6b;
  x = (x ^ (x >> 13)) * 0xc2b2ae35;
  return x ^ (x >> 16);
}

// Whether a Jaccard similarity of shared / sampled means a containment score of at least γ.
inline bool contains(Fraction gamma, uint64_t size_u, uint64_t size_v, uint64_t shared,
                     uint64_t sampled) {
  return gamma.reached((size_u + size_v) * shared, size_u * (sampled + shared));
}

// Calls `body(k)`. The default k arrives as a constant, so its loops unroll into vector code.
template <class Body>
auto with_width(size_t k, Body body) {
  constexpr std::integral_constant<size_t, 8> usual;
  return k == usual ? body(usual) : body(k);
}

// Puts a hash among ascending ones. The last of them drops out.
inline void insert_ascending(Hash* hashes, size_t count, Hash hash) {
  size_t at = count - 1;
  for (; at > 0 && hashes[at - 1] > hash; --at) hashes[at] = hashes[at - 1];
  hashes[at] = hash;
}

}  // namespace stream_qc::paper
