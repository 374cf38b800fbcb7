// Hashing and random numbers that are the same on every platform.
#pragma once

#include <cstdint>

namespace stream_qc {

// The SplitMix64 finaliser: a bijection in which every input bit reaches every output bit.
constexpr uint64_t mix(uint64_t x) {
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

struct Random {
  uint64_t state = 0;

  uint64_t next() { return mix(state += 0x9e3779b97f4a7c15); }
  uint32_t below(uint32_t bound) { return static_cast<uint32_t>((next() >> 32) * bound >> 32); }
};

}  // namespace stream_qc
