// A batch of edge updates in columns: the twin of stream_qc/updates.py.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "common/row_marks.hpp"

namespace stream_qc {

// No reader makes kIgnored: an IgnoreList puts it in the place of an add or a delete.
enum class Op : uint8_t { kAdd = 0, kDelete = 1, kTick = 2, kIgnored = 128 };

inline bool names_ids(Op op) { return op <= Op::kDelete; }

// An integer name if it is 0 or more, else ~(offset << 16 | length) into the batch's text.
using Id = int64_t;

inline constexpr size_t kMaxIdBytes = 4096;
inline constexpr size_t kMaxIdDigits = 18;
inline constexpr Id kMaxIntegerId = 999'999'999'999'999'999;
inline constexpr double kNoTime = std::numeric_limits<double>::quiet_NaN();

// The value of a name written as a plain decimal. "007" and "-7" are text.
inline std::optional<Id> integer_id(std::string_view name) {
  if (name.empty() || name.size() > kMaxIdDigits || (name[0] == '0' && name.size() > 1)) return {};
  Id value = 0;
  for (char digit : name) {
    if (digit < '0' || digit > '9') return {};
    value = value * 10 + (digit - '0');
  }
  return value;
}

struct UpdatesView {
  std::span<const Id> u, v;
  std::span<const uint8_t> op;
  std::span<const double> ts;
  std::string_view text;
  std::span<const RowMark> marks = {};  // Empty unless the records were read as rows.

  size_t size() const { return op.size(); }

  // The name behind a negative id.
  std::string_view text_of(Id id) const {
    const auto reference = static_cast<uint64_t>(~id);
    const size_t offset = reference >> 16, length = reference & 0xffff;
    if (length == 0 || length > kMaxIdBytes || offset + length > text.size()) {
      throw std::invalid_argument("an id points outside its batch's text");
    }
    return {text.data() + offset, length};
  }
};

struct UpdateColumns {
  std::vector<Id> u, v;
  std::vector<uint8_t> op;
  std::vector<double> ts;
  std::string text;

  // The name must be valid UTF-8 of 1 to kMaxIdBytes bytes.
  Id id_of(std::string_view name) {
    const std::optional<Id> value = integer_id(name);
    return value ? *value : text_id(name);
  }
  // The same for a name that is known to be no plain decimal.
  Id text_id(std::string_view name) {
    const size_t offset = text.size();
    text.append(name);
    return ~static_cast<Id>(offset << 16 | name.size());
  }

  void push(Id first, Id second, Op operation, double time) {
    u.push_back(first);
    v.push_back(second);
    op.push_back(static_cast<uint8_t>(operation));
    ts.push_back(time);
  }

  void reserve(size_t rows) {
    u.reserve(rows);
    v.reserve(rows);
    op.reserve(rows);
    ts.reserve(rows);
  }

  size_t size() const { return op.size(); }
  UpdatesView view() const { return {u, v, op, ts, text}; }
};

}  // namespace stream_qc
