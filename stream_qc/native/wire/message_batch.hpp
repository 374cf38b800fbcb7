// What the decoder needs of a list of confluent_kafka.Message, copied out so
// that it can be read without the GIL.
#pragma once

#include <nanobind/nanobind.h>

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "wire/message_fields.hpp"

namespace stream_qc::wire {

class MessageBatch {
 public:
  // Where some bytes lie in the batch's buffer.
  struct Bytes {
    size_t start = 0, size = 0;
    bool null = true;
  };
  struct Message {
    Bytes value, key;
    int64_t offset, timestamp_ms;
    int32_t partition;
    bool error;
  };

  // Replaces the contents. Needs the GIL.
  void load(const nanobind::list& messages, bool with_keys);

  const std::vector<Message>& messages() const { return messages_; }
  // At least kPadding readable bytes follow the view.
  std::string_view view(Bytes bytes) const { return {buffer_.data() + bytes.start, bytes.size}; }

 private:
  Bytes keep(nanobind::handle bytes_or_none);

  MessageReader reader_;
  std::vector<Message> messages_;
  std::string buffer_;
};

}  // namespace stream_qc::wire
