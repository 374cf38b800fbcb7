#include "engine/search/kernels.hpp"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <string_view>

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace stream_qc {
namespace {

// Plain loops in shapes that compilers turn into the baseline vector instructions.
namespace portable {

constexpr uint16_t kLaneBits[16] = {1,   2,   4,    8,    16,   32,   64,    128,
                                    256, 512, 1024, 2048, 4096, 8192, 16384, 32768};

Extremes add_row(int16_t* keys, const uint64_t* row, uint32_t words, int step) {
  int16_t least = INT16_MAX, most = INT16_MIN;
  for (uint32_t group = 0; group < 4 * words; ++group, keys += 16) {
    const auto bits = static_cast<uint16_t>(row[group / 4] >> (group % 4 * 16));
#pragma GCC unroll 1
    for (int lane = 0; lane < 16; ++lane) {
      const auto key = static_cast<int16_t>(keys[lane] + (bits & kLaneBits[lane] ? step : 0));
      keys[lane] = key;
      least = std::min(least, key);
      most = std::max(most, key);
    }
  }
  return {least, most};
}

void pack(uint8_t* flags, uint64_t* row, uint32_t words) {
  for (uint32_t word = 0; word < words; ++word, flags += 64) {
    row[word] = 0;
    for (int byte = 0; byte < 8; ++byte) {
      uint64_t eight;
      std::memcpy(&eight, flags + 8 * byte, 8);
      // Each flag keeps its own bit, and the product sums them into the top byte.
      row[word] |= (eight & 0x8040201008040201) * 0x0101010101010101 >> 56 << (8 * byte);
    }
    std::memset(flags, 0, 64);
  }
}

uint64_t match(const int16_t* keys, int16_t value) {
  uint8_t flags[64];
  for (int i = 0; i < 64; ++i) flags[i] = keys[i] == value ? 255 : 0;
  uint64_t bits;
  pack(flags, &bits, 1);
  return bits;
}

[[gnu::always_inline]] inline uint32_t count_common(const uint64_t* a, const uint64_t* b,
                                                    uint32_t words) {
  int common = 0;
  for (uint32_t word = 0; word < words; ++word) common += __builtin_popcountll(a[word] & b[word]);
  return static_cast<uint32_t>(common);
}

}  // namespace portable

#ifdef __x86_64__
namespace avx2 {

#define STREAM_QC_AVX2 __attribute__((target("avx2,popcnt")))

STREAM_QC_AVX2 __m256i load(const void* from) {
  return _mm256_loadu_si256(static_cast<const __m256i*>(from));
}

STREAM_QC_AVX2 void store(void* to, __m256i lanes) {
  _mm256_storeu_si256(static_cast<__m256i*>(to), lanes);
}

// The instruction finds only an unsigned minimum. Flipping these bits first gives the wanted one.
STREAM_QC_AVX2 int16_t extreme(__m128i lanes, int16_t flip) {
  const __m128i found = _mm_minpos_epu16(_mm_xor_si128(lanes, _mm_set1_epi16(flip)));
  return static_cast<int16_t>(_mm_cvtsi128_si32(found) ^ flip);
}

STREAM_QC_AVX2 Extremes add_row(int16_t* keys, const uint64_t* row, uint32_t words, int step) {
  const __m256i lane_bits = load(portable::kLaneBits);
  const __m256i steps = _mm256_set1_epi16(static_cast<int16_t>(step));
  __m256i least = _mm256_set1_epi16(INT16_MAX), most = _mm256_set1_epi16(INT16_MIN);
  const auto* bytes = reinterpret_cast<const char*>(row);
  for (uint32_t word = 0; word < words; ++word) {
    for (int group = 0; group < 4; ++group, keys += 16, bytes += 2) {
      int16_t bits;
      std::memcpy(&bits, bytes, 2);
      const __m256i set =
          _mm256_cmpeq_epi16(_mm256_and_si256(_mm256_set1_epi16(bits), lane_bits), lane_bits);
      const __m256i sums = _mm256_add_epi16(load(keys), _mm256_and_si256(set, steps));
      store(keys, sums);
      least = _mm256_min_epi16(least, sums);
      most = _mm256_max_epi16(most, sums);
    }
  }
  return {extreme(_mm_min_epi16(_mm256_castsi256_si128(least), _mm256_extracti128_si256(least, 1)),
                  INT16_MIN),
          extreme(_mm_max_epi16(_mm256_castsi256_si128(most), _mm256_extracti128_si256(most, 1)),
                  INT16_MAX)};
}

STREAM_QC_AVX2 uint64_t top_bits(__m256i bytes) {
  return static_cast<uint32_t>(_mm256_movemask_epi8(bytes));
}

STREAM_QC_AVX2 uint64_t match(const int16_t* keys, int16_t value) {
  const __m256i values = _mm256_set1_epi16(value);
  uint64_t bits = 0;
  for (int half = 0; half < 2; ++half, keys += 32) {
    const __m256i packed = _mm256_packs_epi16(_mm256_cmpeq_epi16(load(keys), values),
                                              _mm256_cmpeq_epi16(load(keys + 16), values));
    // Packing interleaves its two inputs by 128-bit halves.
    bits |= top_bits(_mm256_permute4x64_epi64(packed, 0b11'01'10'00)) << (32 * half);
  }
  return bits;
}

STREAM_QC_AVX2 void pack(uint8_t* flags, uint64_t* row, uint32_t words) {
  for (uint32_t word = 0; word < words; ++word, flags += 64) {
    row[word] = top_bits(load(flags)) | top_bits(load(flags + 32)) << 32;
    store(flags, _mm256_setzero_si256());
    store(flags + 32, _mm256_setzero_si256());
  }
}

// The same loop, compiled here with the population count instruction.
STREAM_QC_AVX2 uint32_t count_common(const uint64_t* a, const uint64_t* b, uint32_t words) {
  return portable::count_common(a, b, words);
}

}  // namespace avx2
#endif

Kernels choose() {
#ifdef __x86_64__
  const char* forced = std::getenv("STREAM_QC_PORTABLE");
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && !(forced && std::string_view(forced) == "1")) {
    return {"avx2", avx2::add_row, avx2::match, avx2::pack, avx2::count_common};
  }
#endif
  return {"portable", portable::add_row, portable::match, portable::pack, portable::count_common};
}

}  // namespace

const Kernels kKernels = choose();

}  // namespace stream_qc
