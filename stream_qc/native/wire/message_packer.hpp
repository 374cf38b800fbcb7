// Copies a list of confluent_kafka.Message into the columns of a RawBatch (raw_batch.py).
#pragma once

#include <nanobind/nanobind.h>

#include <string>

#include "wire/message_fields.hpp"

namespace stream_qc::wire {

class MessagePacker {
 public:
  // Returns the buffer, the seven columns, and the indexes of the messages that are errors and
  // so have no row. Each other message belongs to one of `topics`.
  nanobind::tuple pack(const nanobind::list& messages, const nanobind::list& topics);

 private:
  MessageReader reader_;
  std::string buffer_;  // Kept between calls for its capacity.
};

}  // namespace stream_qc::wire
