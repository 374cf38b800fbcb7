// Reads the wanted fields of Avro records, by a plan for each writer's schema. The plans come from
// formats/messages/avro_plan.py.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "wire/values.hpp"

namespace stream_qc::wire {

// How to read the datum at one place in a schema.
struct AvroStep {
  // Avro's types. A record that reaches kUnsure is left to Python.
  enum class Type {
    kNull,
    kBoolean,
    kInt,
    kLong,
    kFloat,
    kDouble,
    kBytes,
    kString,
    kFixed,
    kEnum,
    kRecord,
    kArray,
    kMap,
    kUnion,
    kUnsure
  };
  enum class Meaning { kPlain, kTime, kDecimal, kVariableDecimal, kUuid };

  Type type = Type::kUnsure;
  std::vector<uint32_t> children;  // Earlier steps. A map has one for each name, then the rest's.
  std::vector<std::string> names;  // An enum's symbols, or a map's wanted keys.
  uint32_t size = 0;               // Of a fixed.
  std::vector<uint32_t> slots;     // Where the value goes.
  Meaning meaning = Meaning::kPlain;
  int32_t scale = 0;                   // Of a decimal.
  double multiplier = 1, divisor = 1;  // From a time to seconds.
};

class AvroPlans {
 public:
  // `prefix` is what the schema's records begin with. Throws std::invalid_argument for a plan that
  // is not well formed.
  void add(std::string_view prefix, std::vector<AvroStep> steps, uint32_t root);

  // Fills the slots of `out`, which the caller has sized and cleared, from a framed record. Returns
  // false, with `out` in any state, for a record that it is not sure of. Text in `out` may point
  // into `value` or the plan.
  bool read(std::string_view value, Values& out) const;

 private:
  struct Plan {
    std::vector<AvroStep> steps;
    uint32_t root;
    size_t slots;
  };

  std::unordered_map<uint64_t, Plan> plans_;
};

}  // namespace stream_qc::wire
