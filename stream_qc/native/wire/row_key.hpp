// From a record's key to the key of its row. Snapshots hold these, so the hash must never change.
#pragma once

#include <algorithm>
#include <cstring>
#include <string_view>

#include "common/random.hpp"
#include "common/row_marks.hpp"

namespace stream_qc::wire {

inline RowKey row_key(std::string_view key, uint8_t topic) {
  uint64_t low = mix(key.size() + 0x9e3779b97f4a7c15), high = mix(low + topic);
  // Each step is a bijection of the two halves, and the word reaches both.
  for (size_t at = 0; at < key.size(); at += 8) {
    uint64_t word = 0;
    std::memcpy(&word, key.data() + at, std::min<size_t>(8, key.size() - at));
    low = mix((low ^ word) + high);
    high = mix((high + word) ^ low);
  }
  return {{static_cast<uint32_t>(low), static_cast<uint32_t>(low >> 32),
           static_cast<uint32_t>(high) << 8 | topic}};
}

}  // namespace stream_qc::wire
