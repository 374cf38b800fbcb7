// Reads the fields of a confluent_kafka.Message.
//
// Its methods build a Python number or tuple for each call, which costs more than parsing the
// record does. So the fields are read in place, where they can be found. No layout is assumed: it
// is learnt from a message made with known values, and checked against the methods on each batch.
// Any doubt, or any other class, means calling the methods.
#pragma once

#include <nanobind/nanobind.h>

#include <cstdint>
#include <optional>

namespace stream_qc::wire {

// An unknown number is -1.
struct MessageFields {
  nanobind::object value, key, topic;
  int64_t offset, timestamp_ms;
  int32_t partition, leader_epoch;
  bool error;
};

// Use it, and destroy it, with the GIL held.
class MessageReader {
 public:
  // Call it with one message of each batch, before `read`.
  void prepare(nanobind::handle sample);
  MessageFields read(nanobind::handle message) const;

 private:
  // In bytes from the object's start.
  struct Layout {
    size_t value, key, topic, error, offset, timestamp_ms, partition, leader_epoch;
  };

  static std::optional<Layout> learn(nanobind::handle type);

  nanobind::object type_;
  std::optional<Layout> layout_;
};

}  // namespace stream_qc::wire
