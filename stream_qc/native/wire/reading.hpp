// What one record comes to, beside its updates: the twin of formats/messages/reading.py.
#pragma once

#include <optional>
#include <string_view>

#include "common/row_marks.hpp"

namespace stream_qc::wire {

inline constexpr size_t kMaxRecordBytes = size_t{1} << 20;
inline constexpr size_t kMaxRecordEdges = 100'000;
// No time in any unit is this large.
inline constexpr double kMaxTime = 1e20;
inline constexpr std::string_view kDefaultGraph = "default";

struct Reading {
  enum Lacking : uint8_t { kLacksOp = 1, kLacksTime = 2 };

  RowOp row_op = RowOp::kNone;
  std::optional<int64_t> lsn = {}, commit_ms = {};  // Each from 0 to below kTimeOffset.
  bool timeless = false;
  uint8_t lacking = 0;
  // These last until the next record is read.
  std::string_view graph = kDefaultGraph;
  std::optional<std::string_view> old_graph = {};
};

}  // namespace stream_qc::wire
