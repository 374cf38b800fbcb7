// What an update does to a keyed row, under `rows: per-key`.
#pragma once

#include <array>
#include <cstdint>

namespace stream_qc {

// A record replaces its row by the edges that its updates add. Those that they delete are the old
// row's as the record shows them, and count only if the key is unknown.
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

inline constexpr int64_t kNoLogPosition = INT64_MIN;

struct RowMark {
  RowKey key = {};
  RowOp op = RowOp::kNone;
  int64_t log_position = kNoLogPosition;  // In the database's log. It orders rows and truncates.
};
static_assert(sizeof(RowMark) == 3 * sizeof(uint64_t));

}  // namespace stream_qc
