#include <nanobind/nanobind.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "common/iso_time.hpp"
#include "common/updates_python.hpp"
#include "wire/avro_bindings.hpp"
#include "wire/consumer_bindings.hpp"
#include "wire/decoder.hpp"
#include "wire/encoder.hpp"
#include "wire/merge.hpp"

namespace stream_qc::wire {

namespace {

using namespace nb::literals;

using Unit = std::pair<double, double>;

Syntax syntax_of(std::string_view format) {
  if (format == "json" || format == "debezium") return Syntax::kJson;
  if (format.ends_with("avro")) return Syntax::kAvro;
  return format == "text" ? Syntax::kText : Syntax::kOther;
}

void make_decoder(Decoder* self, std::string_view format, std::vector<std::string> fields,
                  bool names_graph, std::vector<std::string> words,
                  const std::vector<std::pair<std::string, uint8_t>>& ops, Unit unit,
                  const std::map<std::string, Unit>& time_types,
                  std::array<std::string, 2> id_prefixes, bool keyed_rows, bool avro_keys,
                  bool first_release, bool actions, std::shared_ptr<AvroPlans> avro_plans) {
  Dialect dialect{.syntax = syntax_of(format),
                  .debezium = format.starts_with("debezium"),
                  .fields = std::move(fields),
                  .names_graph = names_graph,
                  .words = std::move(words),
                  .ops = {},
                  .unit = {unit.first, unit.second},
                  .id_prefixes = std::move(id_prefixes),
                  .keyed_rows = keyed_rows,
                  .avro_keys = avro_keys,
                  .first_release = first_release,
                  .actions = actions,
                  .avro_plans = std::move(avro_plans)};
  if (dialect.fields.size() < dialect.first_required() + 2) {
    throw std::invalid_argument("a dialect lacks some of its fields");
  }
  for (const auto& [word, op] : ops) dialect.ops.emplace_back(word, static_cast<Op>(op));
  for (const auto& [name, each] : time_types) dialect.time_types[name] = {each.first, each.second};
  new (self) Decoder(std::move(dialect));
}

void make_encoder(Encoder* self, const Encoder::Patterns& patterns, bool quote, Unit unit) {
  new (self) Encoder(patterns, quote, {unit.first, unit.second});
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
  module.attr("MAX_RECORD_EDGES") = kMaxRecordEdges;
  module.attr("MAX_TIME") = kMaxTime;
  module.def("parse_iso_time", &parse_iso_time);
  module.def("edge_keys",
             [](nb::handle updates) { return bytes_by_row(updates, append_edge_key); });
  module.def("item_keys",
             [](nb::handle updates) { return bytes_by_row(updates, append_item_key); });

  bind_avro_plans(module);
  bind_consumer(module);
  bind_merge(module);

  nb::class_<Decoder>(module, "Decoder")
      .def("__init__", &make_decoder, "format"_a, "fields"_a, "names_graph"_a, "words"_a, "ops"_a,
           "unit"_a, "time_types"_a, "id_prefixes"_a, "keyed_rows"_a, "avro_keys"_a,
           "first_release"_a, "actions"_a, "avro_plans"_a.none())
      .def("decode", &Decoder::decode)
      .def("decode_lines", &Decoder::decode_lines);

  nb::class_<Encoder>(module, "Encoder")
      .def("__init__", &make_encoder, "patterns"_a, "quote"_a, "unit"_a)
      .def("values", [](const Encoder& encoder, nb::handle updates) {
        return bytes_by_row(updates, [&](const UpdatesView& view, size_t row, std::string& out) {
          encoder.append_value(view, row, out);
        });
      });
}

}  // namespace stream_qc::wire
