#include "wire/message_packer.hpp"

#include <vector>

#include "common/updates_python.hpp"

namespace stream_qc::wire {

namespace {

void append(nb::handle bytes_or_none, std::string& buffer, std::vector<int64_t>& spans) {
  spans.push_back(static_cast<int64_t>(buffer.size()));
  if (bytes_or_none.is_none()) return spans.push_back(-1);
  PyObject* bytes = bytes_or_none.ptr();
  if (!PyBytes_Check(bytes)) throw nb::type_error("a message's key and value must be bytes");
  spans.push_back(PyBytes_GET_SIZE(bytes));
  buffer.append(PyBytes_AS_STRING(bytes), static_cast<size_t>(PyBytes_GET_SIZE(bytes)));
}

int32_t index_of(nb::handle topic, const nb::list& topics) {
  if (topics.size() == 1) return 0;
  const Py_ssize_t index = PySequence_Index(topics.ptr(), topic.ptr());
  if (index < 0) throw nb::python_error();
  return static_cast<int32_t>(index);
}

nb::object in_pairs(std::vector<int64_t>&& spans) {
  return to_numpy(std::move(spans)).attr("reshape")(-1, 2);
}

}  // namespace

nb::tuple MessagePacker::pack(const nb::list& messages, const nb::list& topics) {
  std::vector<int32_t> topic, partition, leader_epoch;
  std::vector<int64_t> offset, timestamp_ms, key, value;
  nb::list errors;
  const size_t count = messages.size();
  for (auto* column : {&topic, &partition, &leader_epoch}) column->reserve(count);
  for (auto* column : {&offset, &timestamp_ms}) column->reserve(count);
  for (auto* column : {&key, &value}) column->reserve(2 * count);
  buffer_.clear();
  if (count > 0) reader_.prepare(messages[0]);
  for (Py_ssize_t i = 0; i < PyList_GET_SIZE(messages.ptr()); ++i) {
    const MessageFields fields = reader_.read(nb::borrow(PyList_GET_ITEM(messages.ptr(), i)));
    if (fields.error) {
      errors.append(i);
      continue;
    }
    topic.push_back(index_of(fields.topic, topics));
    partition.push_back(fields.partition);
    offset.push_back(fields.offset);
    leader_epoch.push_back(fields.leader_epoch);
    timestamp_ms.push_back(fields.timestamp_ms);
    append(fields.key, buffer_, key);
    append(fields.value, buffer_, value);
  }
  return nb::make_tuple(nb::bytes(buffer_.data(), buffer_.size()), to_numpy(std::move(topic)),
                        to_numpy(std::move(partition)), to_numpy(std::move(offset)),
                        to_numpy(std::move(leader_epoch)), to_numpy(std::move(timestamp_ms)),
                        in_pairs(std::move(key)), in_pairs(std::move(value)), errors);
}

}  // namespace stream_qc::wire
