#include "wire/message_batch.hpp"

#include "wire/fast_path.hpp"

namespace stream_qc::wire {

namespace nb = nanobind;

namespace {

// A method without arguments. Where a class implements it in C, this calls the
// C function itself, as the interpreter would after the look-up that it makes
// for each call.
class Getter {
 public:
  Getter(PyTypeObject* type, const char* name) : name_(name) {
    const nb::object method = nb::getattr(nb::handle(type), name);
    if (!Py_IS_TYPE(method.ptr(), &PyMethodDescr_Type)) return;
    const PyMethodDef* definition = reinterpret_cast<PyMethodDescrObject*>(method.ptr())->d_method;
    if (definition->ml_flags == METH_NOARGS && PyDescr_TYPE(method.ptr()) == type) {
      type_ = type;
      function_ = definition->ml_meth;
    }
  }

  nb::object operator()(PyObject* self) const {
    PyObject* result = Py_TYPE(self) == type_ ? function_(self, nullptr)
                                              : PyObject_CallMethod(self, name_, nullptr);
    if (!result) throw nb::python_error();
    return nb::steal(result);
  }

 private:
  const char* name_;
  PyTypeObject* type_ = nullptr;
  PyCFunction function_ = nullptr;
};

// The client gives None for a partition or an offset that it does not know.
int64_t number_of(nb::handle number) {
  if (number.is_none()) return -1;
  const int64_t value = PyLong_AsLongLong(number.ptr());
  if (value == -1 && PyErr_Occurred()) throw nb::python_error();
  return value;
}

int64_t milliseconds_of(nb::handle kind_and_time) {
  PyObject* pair = kind_and_time.ptr();
  if (!PyTuple_Check(pair) || PyTuple_GET_SIZE(pair) != 2) {
    throw nb::type_error("a message's timestamp() must be a pair");
  }
  const bool available = number_of(PyTuple_GET_ITEM(pair, 0)) != 0;
  return available ? number_of(PyTuple_GET_ITEM(pair, 1)) : -1;
}

}  // namespace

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
  PyTypeObject* type = Py_TYPE(PyList_GET_ITEM(messages.ptr(), 0));
  const Getter error(type, "error"), value(type, "value"), key(type, "key");
  const Getter partition(type, "partition"), offset(type, "offset"), timestamp(type, "timestamp");

  for (Py_ssize_t i = 0; i < PyList_GET_SIZE(messages.ptr()); ++i) {
    const nb::object held = nb::borrow(PyList_GET_ITEM(messages.ptr(), i));
    PyObject* source = held.ptr();
    Message& message = messages_.emplace_back();
    message.partition = static_cast<int32_t>(number_of(partition(source)));
    message.offset = number_of(offset(source));
    message.timestamp_ms = milliseconds_of(timestamp(source));
    message.error = !error(source).is_none();
    if (message.error) continue;
    message.value = keep(value(source));
    if (with_keys) message.key = keep(key(source));
  }
  buffer_.append(kPadding, ' ');
}

}  // namespace stream_qc::wire
