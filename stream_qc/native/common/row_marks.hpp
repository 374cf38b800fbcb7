// What an update does to a keyed row, under `rows: per-key`.
#pragma once

#include <array>
#include <cstdint>

namespace stream_qc {

// A record replaces its row by the edges that its updates add. Those that they delete are the old
// row's as the record shows them, and count only for edges that no row gave.
enum class RowOp : uint32_t {
  kNone,
  kReplace,
  kCreate,  // A kReplace of a row that is known to be new.
  kTruncate,
  kContinue,  // A further update of the same record.
};

// 88 bits of the hash of a record's key, and the number of its topic.
struct RowKey {
  std::array<uint32_t, 3> words;

  uint32_t hash() const { return words[0]; }
  uint8_t topic() const { return static_cast<uint8_t>(words[2]); }
  bool operator==(const RowKey&) const = default;
};

// A change's place in the database's log is its `lsn`, or else its `ts_ms` less kTimeOffset. The
// sign tells which, since one table's changes may have either.
inline constexpr int64_t kTimeOffset = int64_t{1} << 62;
inline constexpr int64_t kNoLogPosition = INT64_MIN;

struct RowMark {
  RowKey key = {};
  RowOp op = RowOp::kNone;
  int64_t log_position = kNoLogPosition;
};
static_assert(sizeof(RowMark) == 3 * sizeof(uint64_t));

// A truncate's place on both scales. In its mark, that by time stands where a key's hash would.
struct Truncate {
  int64_t by_lsn = kNoLogPosition, by_time = kNoLogPosition;

  static Truncate of(const RowMark& mark) {
    const uint64_t by_time = uint64_t{mark.key.words[1]} << 32 | mark.key.words[0];
    return {mark.log_position, static_cast<int64_t>(by_time)};
  }
  RowMark mark(uint8_t topic) const {
    const RowKey key{{static_cast<uint32_t>(by_time), static_cast<uint32_t>(by_time >> 32), topic}};
    return {key, RowOp::kTruncate, by_lsn};
  }

  // Where the order is unknown, that of reading counts.
  bool removes_known(int64_t position) const {
    return on_scale_of(position) == kNoLogPosition || position <= on_scale_of(position);
  }
  bool removes_new(int64_t position) const {
    return position != kNoLogPosition && position < on_scale_of(position);
  }
  int64_t on_scale_of(int64_t position) const { return position >= 0 ? by_lsn : by_time; }
};

}  // namespace stream_qc
