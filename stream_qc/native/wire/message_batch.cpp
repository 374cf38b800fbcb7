#include "wire/message_batch.hpp"

#include "wire/fast_path.hpp"

namespace stream_qc::wire {

namespace nb = nanobind;

MessageBatch::Bytes MessageBatch::keep(nb::handle bytes_or_none) {
  if (bytes_or_none.is_none()) return {};
  PyObject* bytes = bytes_or_none.ptr();
  if (!PyBytes_Check(bytes)) throw nb::type_error("a message's key and value must be bytes");
  const Bytes kept{buffer_.size(), static_cast<size_t>(PyBytes_GET_SIZE(bytes)), false};
  buffer_.append(PyBytes_AS_STRING(bytes), kept.size);
  return kept;
}

void MessageBatch::load(const nb::list& messages, bool with_keys) {
  messages_.clear();
  buffer_.clear();
  if (messages.size() == 0) return;
  reader_.prepare(messages[0]);
  for (Py_ssize_t i = 0; i < PyList_GET_SIZE(messages.ptr()); ++i) {
    const MessageFields fields = reader_.read(nb::borrow(PyList_GET_ITEM(messages.ptr(), i)));
    Message& message = messages_.emplace_back();
    message.partition = fields.partition;
    message.offset = fields.offset;
    message.timestamp_ms = fields.timestamp_ms;
    message.error = fields.error;
    if (message.error) continue;
    message.value = keep(fields.value);
    if (with_keys) message.key = keep(fields.key);
  }
  buffer_.append(kPadding, ' ');
}

}  // namespace stream_qc::wire
