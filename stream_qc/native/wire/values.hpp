// The fields of one record that the settings name, whatever format they came in.
#pragma once

#include <cstdint>
#include <deque>
#include <string>
#include <string_view>
#include <vector>

namespace stream_qc::wire {

struct Value {
  // kSeconds is a time whose schema gave its unit. kObject is one whose content was not read.
  enum class Kind { kAbsent, kNull, kBoolean, kInteger, kReal, kText, kSeconds, kList, kObject };

  Kind kind = Kind::kAbsent;
  int64_t integer = 0;            // Also a boolean, as 0 or 1.
  double real = 0;                // Also seconds.
  std::string_view text = {};     // Valid UTF-8.
  uint32_t first = 0, count = 0;  // A list's place in `Values::items`.

  bool is_set() const { return kind > Kind::kNull; }
};

struct Values {
  std::vector<Value> slots;  // One for each path of `wanted_paths`, in formats/messages/paths.py.
  std::vector<Value> items;
  std::deque<std::string> spelled;  // Holds text that is not in the record, such as a decimal's.

  void clear() {
    slots.assign(slots.size(), {});
    items.clear();
    if (!spelled.empty()) spelled.clear();
  }
};

}  // namespace stream_qc::wire
