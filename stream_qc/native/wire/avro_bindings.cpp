#include "wire/avro_bindings.hpp"

#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <initializer_list>
#include <stdexcept>

#include "wire/avro_plans.hpp"

namespace stream_qc::wire {

namespace {

// `names` are in the order of the enum.
template <class Enum>
Enum avro_enum_named(std::string_view name, std::initializer_list<std::string_view> names) {
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) throw std::invalid_argument("an Avro step has an unknown name");
  return static_cast<Enum>(found - names.begin());
}

void make_avro_step(AvroStep* self, std::string_view type, std::vector<uint32_t> children,
                    std::vector<std::string> names, uint32_t size, std::vector<uint32_t> slots,
                    std::string_view meaning, int32_t scale, std::pair<double, double> unit) {
  new (self)
      AvroStep{.type = avro_enum_named<AvroStep::Type>(
                   type, {"null", "boolean", "int", "long", "float", "double", "bytes", "string",
                          "fixed", "enum", "record", "array", "map", "union", "unsure"}),
               .children = std::move(children),
               .names = std::move(names),
               .size = size,
               .slots = std::move(slots),
               .meaning = avro_enum_named<AvroStep::Meaning>(
                   meaning, {"", "time", "decimal", "variable_decimal", "uuid"}),
               .scale = scale,
               .multiplier = unit.first,
               .divisor = unit.second};
}

}  // namespace

void bind_avro_plans(nanobind::module_& module) {
  using namespace nanobind::literals;
  nanobind::class_<AvroStep>(module, "AvroStep")
      .def("__init__", &make_avro_step, "type"_a, "children"_a, "names"_a, "size"_a, "slots"_a,
           "meaning"_a, "scale"_a, "unit"_a);
  nanobind::class_<AvroPlans>(module, "AvroPlans")
      .def(nanobind::init<>())
      .def("add", [](AvroPlans& plans, const nanobind::bytes& prefix, std::vector<AvroStep> steps,
                     uint32_t root) {
        plans.add({prefix.c_str(), prefix.size()}, std::move(steps), root);
      });
}

}  // namespace stream_qc::wire
