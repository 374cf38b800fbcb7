// What the decoder reads of a stream_qc.raw_batch.RawBatch, without the GIL.
#pragma once

#include <optional>
#include <string_view>

#include "common/updates_python.hpp"

namespace stream_qc::wire {

// Keeps the columns alive. Make and destroy it with the GIL held.
class BorrowedRawBatch {
 public:
  explicit BorrowedRawBatch(nb::handle batch)
      : bytes_(nb::cast<nb::bytes>(batch.attr("buffer"))),
        buffer_(bytes_.c_str(), bytes_.size()),
        timestamp_ms_(nb::cast<Column<int64_t>>(batch.attr("timestamp_ms"))),
        topic_(nb::cast<Column<int32_t>>(batch.attr("topic"))),
        key_(nb::cast<Spans>(batch.attr("key"))),
        value_(nb::cast<Spans>(batch.attr("value"))) {
    if (topic_.size() != size() || key_.shape(0) != size() || value_.shape(0) != size()) {
      throw std::invalid_argument("the columns of a batch differ in length");
    }
  }

  size_t size() const { return timestamp_ms_.shape(0); }
  std::string_view buffer() const { return buffer_; }
  int64_t timestamp_ms(size_t row) const { return timestamp_ms_.data()[row]; }
  size_t topic(size_t row) const { return static_cast<size_t>(topic_.data()[row]); }
  std::optional<std::string_view> key(size_t row) const { return bytes_at(key_, row); }
  std::optional<std::string_view> value(size_t row) const { return bytes_at(value_, row); }

 private:
  using Spans = nb::ndarray<const int64_t, nb::shape<-1, 2>, nb::c_contig, nb::device::cpu>;

  std::optional<std::string_view> bytes_at(const Spans& spans, size_t row) const {
    const int64_t* span = spans.data() + 2 * row;
    if (span[1] < 0) return {};
    const auto start = static_cast<size_t>(span[0]), length = static_cast<size_t>(span[1]);
    if (start > buffer_.size() || length > buffer_.size() - start) {
      throw std::invalid_argument("a record lies outside its batch's buffer");
    }
    return buffer_.substr(start, length);
  }

  nb::bytes bytes_;
  std::string_view buffer_;
  Column<int64_t> timestamp_ms_;
  Column<int32_t> topic_;
  Spans key_, value_;
};

}  // namespace stream_qc::wire
