#include "wire/message_fields.hpp"

#include <algorithm>
#include <cstring>
#include <stdexcept>

namespace stream_qc::wire {

namespace nb = nanobind;

namespace {

template <class T>
T field_at(nb::handle object, size_t place) {
  T value;
  std::memcpy(&value, reinterpret_cast<const char*>(object.ptr()) + place, sizeof value);
  return value;
}

nb::object object_at(nb::handle object, size_t place) {
  PyObject* field = field_at<PyObject*>(object, place);
  return nb::borrow(field ? field : Py_None);
}

template <class T>
size_t place_of(nb::handle object, T wanted) {
  const auto size = static_cast<size_t>(Py_TYPE(object.ptr())->tp_basicsize);
  size_t found = 0, count = 0;
  for (size_t place = sizeof(PyObject); place + sizeof(T) <= size; place += alignof(T)) {
    if (field_at<T>(object, place) != wanted) continue;
    found = place;
    ++count;
  }
  if (count != 1) throw std::runtime_error("the field has no single place");
  return found;
}

int64_t number_of(const nb::object& number) {
  return number.is_none() ? -1 : std::max<int64_t>(nb::cast<int64_t>(number), -1);
}

MessageFields ask(nb::handle message) {
  return {.value = message.attr("value")(),
          .key = message.attr("key")(),
          .topic = message.attr("topic")(),
          .offset = number_of(message.attr("offset")()),
          .timestamp_ms = number_of(message.attr("timestamp")()[1]),
          .partition = static_cast<int32_t>(number_of(message.attr("partition")())),
          .leader_epoch = static_cast<int32_t>(number_of(message.attr("leader_epoch")())),
          .error = !message.attr("error")().is_none()};
}

bool same(const MessageFields& a, const MessageFields& b) {
  return a.value.is(b.value) && a.key.is(b.key) && a.topic.is(b.topic) &&
         a.leader_epoch == b.leader_epoch && a.offset == b.offset &&
         a.timestamp_ms == b.timestamp_ms && a.partition == b.partition && a.error == b.error;
}

}  // namespace

std::optional<MessageReader::Layout> MessageReader::learn(nb::handle type) {
  using namespace nb::literals;
  constexpr int64_t kOffset = 0x1122'3344'5566'7788, kTimestamp = 0x2132'4354'6576'8798;
  constexpr int32_t kPartition = 0x1a2b'3c4d, kEpoch = 0x2b3c'4d5e;
  try {
    const nb::module_ client = nb::module_::import_("confluent_kafka");
    if (!type.is(client.attr("Message"))) return {};
    const nb::bytes value("value"), key("key");
    const nb::str topic("topic");
    const nb::object error = client.attr("KafkaError")(1);
    const nb::object probe =
        type("value"_a = value, "key"_a = key, "error"_a = error, "offset"_a = kOffset,
             "timestamp"_a = nb::make_tuple(1, kTimestamp), "partition"_a = kPartition,
             "topic"_a = topic, "leader_epoch"_a = kEpoch);
    return Layout{place_of(probe, value.ptr()), place_of(probe, key.ptr()),
                  place_of(probe, topic.ptr()), place_of(probe, error.ptr()),
                  place_of(probe, kOffset),     place_of(probe, kTimestamp),
                  place_of(probe, kPartition),  place_of(probe, kEpoch)};
  } catch (const std::exception&) {
    return {};
  }
}

void MessageReader::prepare(nb::handle sample) {
  if (!sample.type().is(type_)) {
    layout_.reset();
    type_ = nb::borrow(sample.type());
    layout_ = learn(type_);
  }
  if (layout_ && !same(read(sample), ask(sample))) layout_.reset();
}

MessageFields MessageReader::read(nb::handle message) const {
  if (!layout_ || !message.type().is(type_)) return ask(message);
  return {.value = object_at(message, layout_->value),
          .key = object_at(message, layout_->key),
          .topic = object_at(message, layout_->topic),
          .offset = std::max<int64_t>(field_at<int64_t>(message, layout_->offset), -1),
          .timestamp_ms = std::max<int64_t>(field_at<int64_t>(message, layout_->timestamp_ms), -1),
          .partition = std::max(field_at<int32_t>(message, layout_->partition), -1),
          .leader_epoch = std::max(field_at<int32_t>(message, layout_->leader_epoch), -1),
          .error = !object_at(message, layout_->error).is_none()};
}

}  // namespace stream_qc::wire
