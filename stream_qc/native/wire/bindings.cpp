#include <nanobind/nanobind.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "common/iso_time.hpp"
#include "common/updates_python.hpp"
#include "wire/decoder.hpp"
#include "wire/encoder.hpp"
#include "wire/message_packer.hpp"

namespace stream_qc::wire {

namespace {

using namespace nb::literals;

Format format_named(std::string_view name) {
  if (name == "json") return Format::kJson;
  if (name == "text") return Format::kText;
  return name == "debezium" ? Format::kDebezium : Format::kOther;
}

void make_decoder(Decoder* self, std::string_view format, std::array<std::string, 4> fields,
                  const std::vector<std::pair<std::string, uint8_t>>& ops, double units_per_second,
                  bool actions) {
  Dialect dialect{format_named(format), std::move(fields), {}, units_per_second, actions};
  for (const auto& [word, op] : ops) dialect.ops.emplace_back(word, static_cast<Op>(op));
  new (self) Decoder(std::move(dialect));
}

// One bytes object for each row, holding what `append` writes for it.
template <class Append>
nb::list bytes_by_row(nb::handle updates, Append append) {
  const BorrowedUpdates borrowed(updates);
  nb::list all;
  std::string one;
  for (size_t row = 0; row < borrowed.view().size(); ++row) {
    one.clear();
    append(borrowed.view(), row, one);
    all.append(nb::bytes(one.data(), one.size()));
  }
  return all;
}

}  // namespace

NB_MODULE(_wire, module) {
  // Daemon threads may still hold decoders when the interpreter ends.
  nb::set_leak_warnings(false);
  module.attr("MAX_RECORD_BYTES") = kMaxRecordBytes;
  module.attr("MAX_TIME") = kMaxTime;
  module.def("parse_iso_time", &parse_iso_time);
  module.def("edge_keys",
             [](nb::handle updates) { return bytes_by_row(updates, append_edge_key); });
  module.def("item_keys",
             [](nb::handle updates) { return bytes_by_row(updates, append_item_key); });

  nb::class_<MessagePacker>(module, "MessagePacker")
      .def(nb::init<>())
      .def("pack", &MessagePacker::pack);

  nb::class_<Decoder>(module, "Decoder")
      .def("__init__", &make_decoder, "format"_a, "fields"_a, "ops"_a, "units_per_second"_a,
           "actions"_a)
      .def("decode", &Decoder::decode)
      .def("decode_lines", &Decoder::decode_lines);

  nb::class_<Encoder>(module, "Encoder")
      .def(nb::init<const Encoder::Patterns&, bool, double>(), "patterns"_a, "quote"_a,
           "units_per_second"_a)
      .def("values", [](const Encoder& encoder, nb::handle updates) {
        return bytes_by_row(updates, [&](const UpdatesView& view, size_t row, std::string& out) {
          encoder.append_value(view, row, out);
        });
      });
}

}  // namespace stream_qc::wire
