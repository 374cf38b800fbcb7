#include "wire/consumer_bindings.hpp"

#include <nanobind/stl/map.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "common/updates_python.hpp"
#include "wire/consumer.hpp"

namespace stream_qc::wire {

namespace {

// Text from a broker need not be UTF-8, so Python gets it as bytes.
nb::object error_tuple(const std::optional<Consumer::Error>& error) {
  if (!error) return nb::none();
  return nb::make_tuple(error->code, bytes_of(error->text), error->topic, error->partition,
                        error->offset);
}

nb::list error_tuples(const std::vector<Consumer::Error>& errors) {
  nb::list list;
  for (const Consumer::Error& error : errors) list.append(error_tuple(error));
  return list;
}

nb::object in_pairs(std::vector<int64_t>&& spans) {
  return to_numpy(std::move(spans)).attr("reshape")(-1, 2);
}

nb::tuple consume(Consumer& consumer, const std::vector<std::string>& topics, size_t most,
                  int wait_ms, int linger_ms) {
  auto batch = without_gil([&] { return consumer.consume(topics, most, wait_ms, linger_ms); });
  return nb::make_tuple(bytes_of(batch.buffer), to_numpy(std::move(batch.topic)),
                        to_numpy(std::move(batch.partition)), to_numpy(std::move(batch.offset)),
                        to_numpy(std::move(batch.leader_epoch)),
                        to_numpy(std::move(batch.timestamp_ms)), in_pairs(std::move(batch.key)),
                        in_pairs(std::move(batch.value)), error_tuples(batch.errors));
}

nb::object headers(Consumer& consumer, size_t row) {
  const auto found = consumer.headers(row);
  if (!found) return nb::none();
  nb::list list;
  for (const auto& [name, value] : *found) {
    list.append(nb::make_tuple(bytes_of(name), value ? nb::object(bytes_of(*value)) : nb::none()));
  }
  return list;
}

nb::tuple take_reports(Consumer& consumer) {
  const Consumer::Reports reports = consumer.take_reports();
  nb::list log;
  for (const auto& [level, line] : reports.log) log.append(nb::make_tuple(level, bytes_of(line)));
  return nb::make_tuple(error_tuples(reports.errors), log);
}

}  // namespace

void bind_consumer(nb::module_& module) {
  using Released = nb::call_guard<nb::gil_scoped_release>;
  nb::class_<Consumer>(module, "Consumer")
      .def(nb::init<const std::string&, const std::vector<std::pair<std::string, std::string>>&>(),
           Released())
      .def("find_leaders", &Consumer::find_leaders, Released())
      .def("assign",
           [](Consumer& consumer, const std::map<Consumer::Partition, int64_t>& offsets) {
             return error_tuple(without_gil([&] { return consumer.assign(offsets); }));
           })
      .def("unassign",
           [](Consumer& consumer, const std::vector<Consumer::Partition>& partitions) {
             return error_tuple(without_gil([&] { return consumer.unassign(partitions); }));
           })
      .def("high_watermarks", &Consumer::high_watermarks)
      .def("consume", &consume)
      .def("headers", &headers)
      .def("take_reports", &take_reports)
      .def("close", &Consumer::close, Released());
}

}  // namespace stream_qc::wire
