// From a record's key to the key of its row. Snapshots hold these, so the hash must never change.
#pragma once

#include <algorithm>
#include <cstring>
#include <string_view>

#include "common/random.hpp"
#include "common/row_marks.hpp"

namespace stream_qc::wire {

// A row stays the same when its key's schema changes, as when a column is widened. Only what is
// surely a frame or an envelope goes: a binary number may start with a zero byte too.
inline std::string_view without_schema(std::string_view key, bool avro) {
  constexpr std::string_view kPayload = ",\"payload\":";
  if (key.size() > 5 && key[0] == '\0') {
    const bool json = key.size() > 10 && key.substr(5).starts_with("{\"") && key.ends_with('}');
    if (avro || json) key.remove_prefix(5);
  }
  if (!key.starts_with("{\"schema\":{") || !key.ends_with('}')) return key;
  const size_t at = key.find(kPayload);
  if (at == key.npos) return key;
  key.remove_prefix(at + kPayload.size());
  key.remove_suffix(1);
  return key;
}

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
