// The search's inner loops, over rows of bits and arrays of keys. A word covers 64 keys.
#pragma once

#include <cstdint>

namespace stream_qc {

struct Extremes {
  int16_t least, most;
};

// Every implementation gives the same results.
struct Kernels {
  const char* name;
  // Adds the step, 1, 0 or -1, to each key whose bit is set. Returns the extremes of all keys.
  Extremes (*add_row)(int16_t* keys, const uint64_t* row, uint32_t words, int step);
  // A bit for each of 64 keys that equals the value.
  uint64_t (*match)(const int16_t* keys, int16_t value);
  // Moves flags, each 0 or 255, into bits, leaving them all 0.
  void (*pack)(uint8_t* flags, uint64_t* row, uint32_t words);
  // How many bits two rows share.
  uint32_t (*count_common)(const uint64_t* a, const uint64_t* b, uint32_t words);
};

// The fastest that this CPU runs, or the portable ones if STREAM_QC_PORTABLE is 1.
extern const Kernels kKernels;

}  // namespace stream_qc
