// Avro's decimals and UUIDs, as formats/messages/avro_logical.py reads them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace stream_qc::wire {

// The value of a decimal, if it is whole and fits. `unscaled` is big-endian two's complement.
inline std::optional<int64_t> decimal_as_integer(std::string_view unscaled, int64_t scale) {
  if (unscaled.empty() || unscaled.size() > 16 || scale < 0 || scale > 38) return {};
  __int128 number = static_cast<int8_t>(unscaled[0]);
  for (const char byte : unscaled.substr(1)) number = number * 256 + static_cast<uint8_t>(byte);
  for (; scale > 0; --scale) {
    if (number % 10 != 0) return {};
    number /= 10;
  }
  if (number != static_cast<int64_t>(number)) return {};
  return static_cast<int64_t>(number);
}

inline bool uuid_has_hyphen_at(size_t place) {
  return place == 8 || place == 13 || place == 18 || place == 23;
}

// Whether Python would spell the UUID just so.
inline bool is_canonical_uuid(std::string_view text) {
  for (size_t place = 0; place < text.size(); ++place) {
    const char c = text[place];
    const bool is_digit = (c >= '0' && c <= '9') || (c >= 'a' && c <= 'f');
    if (uuid_has_hyphen_at(place) ? c != '-' : !is_digit) return false;
  }
  return text.size() == 36;
}

inline std::string spell_uuid(std::string_view bytes) {
  std::string text;
  for (const char byte : bytes) {
    if (uuid_has_hyphen_at(text.size())) text += '-';
    for (const int shift : {4, 0}) text += "0123456789abcdef"[(byte >> shift) & 15];
  }
  return text;
}

}  // namespace stream_qc::wire
