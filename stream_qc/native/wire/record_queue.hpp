// One partition's decoded records, as they wait for the merge.
#pragma once

#include <deque>

#include "common/updates_python.hpp"

namespace stream_qc::wire {

// Keeps the columns of a stream_qc.input.batch.Records alive. Make and destroy it with the GIL
// held.
struct BorrowedRecords {
  explicit BorrowedRecords(nb::handle records)
      : object(nb::borrow(records)),
        updates(records.attr("updates")),
        offset(nb::cast<Column<int64_t>>(records.attr("offset"))),
        timestamp_ms(nb::cast<Column<int64_t>>(records.attr("timestamp_ms"))),
        leader_epoch(nb::cast<Column<int32_t>>(records.attr("leader_epoch"))),
        status(nb::cast<Column<uint8_t>>(records.attr("status"))) {
    if (const nb::object indexes = records.attr("key_index"); !indexes.is_none()) {
      keys = nb::cast<nb::list>(records.attr("keys"));
      key_index = nb::cast<Column<uint32_t>>(indexes);
    }
    const size_t rows = size();
    if (offset.size() != rows || timestamp_ms.size() != rows || leader_epoch.size() != rows ||
        status.size() != rows || (key_index.is_valid() && key_index.size() != rows)) {
      throw std::invalid_argument("the columns of a batch differ in length");
    }
  }

  size_t size() const { return updates.view().size(); }

  nb::object object;
  BorrowedUpdates updates;
  Column<int64_t> offset, timestamp_ms;
  Column<int32_t> leader_epoch;
  Column<uint8_t> status;
  nb::list keys;
  Column<uint32_t> key_index;
};

class RecordQueue {
 public:
  RecordQueue() = default;
  RecordQueue(const RecordQueue&) = delete;

  void append(nb::handle records) {
    const size_t rows = parts_.emplace_back(records).size();
    if (rows == 0) parts_.pop_back();
    size_ += rows;
  }
  size_t size() const { return size_; }
  int64_t first_offset() const { return parts_.at(0).offset.data()[first_row_]; }

  // The rows begin at `first_row` of the first part.
  const std::deque<BorrowedRecords>& parts() const { return parts_; }
  size_t first_row() const { return first_row_; }
  void pop(size_t rows) {
    size_ -= rows;
    for (first_row_ += rows; !parts_.empty() && first_row_ >= parts_.front().size();
         parts_.pop_front()) {
      first_row_ -= parts_.front().size();
    }
  }

 private:
  std::deque<BorrowedRecords> parts_;
  size_t first_row_ = 0, size_ = 0;
};

}  // namespace stream_qc::wire
