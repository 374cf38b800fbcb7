// libraries: stream_qc_wire simdjson
// The native Avro reader, on any plan and any record. The input is a count, that many steps of
// three bytes and more for their children, then the record's body. fuzz_avro.py compares the
// reader with fastavro.
#include "wire/avro_plans.hpp"

#include <cmath>
#include <cstdlib>

#include "wire/fast_path.hpp"

using namespace stream_qc::wire;

namespace {

constexpr std::string_view kPrefix("\0\0\0\0\1", 5);
constexpr uint32_t kSlots = 4;
// Python refuses a plan that spells out to a million steps. This keeps the runs short too.
constexpr size_t kMaxSpelledOut = 2000;

void require(bool holds) {
  if (!holds) std::abort();
}

uint8_t take(std::string_view& input) {
  if (input.empty()) return 0;
  const auto byte = static_cast<uint8_t>(input.front());
  input.remove_prefix(1);
  return byte;
}

AvroStep step_from(std::string_view& input, uint32_t earlier) {
  using Type = AvroStep::Type;
  const uint8_t type = take(input), shape = take(input), use = take(input);
  AvroStep step;
  step.type = static_cast<Type>(type % (earlier ? 15 : 10));
  step.meaning = static_cast<AvroStep::Meaning>(use / 16 % 5);
  step.size = shape % 20;
  step.scale = shape % 42 - 1;
  for (uint32_t slot = 0; slot < kSlots; ++slot) {
    if (use >> slot & 1) step.slots.push_back(slot);
  }
  size_t children = step.type == Type::kArray ? 1 : 0;
  if (step.type == Type::kRecord || step.type == Type::kUnion) children = shape % 6;
  if (step.type == Type::kEnum || step.type == Type::kMap) {
    for (int name = 0; name < shape % 3; ++name) step.names.emplace_back(1, 'u' + name);
    if (step.type == Type::kMap) children = step.names.size() + 1;
  }
  while (step.children.size() < children) step.children.push_back(take(input) % earlier);
  return step;
}

void check_value(const Value& value, const Values& values) {
  if (value.kind == Value::Kind::kText) require(is_utf8(std::string(value.text)));
  if (value.kind == Value::Kind::kReal) require(std::isfinite(value.real));
  if (value.kind == Value::Kind::kBoolean) require(value.integer == 0 || value.integer == 1);
  if (value.kind == Value::Kind::kList) require(value.first + value.count <= values.items.size());
}

// A heap block of the exact size lets the sanitizer see any read past the record.
bool read(const AvroPlans& plans, const std::string& record) {
  const std::vector<char> exact(record.begin(), record.end());
  Values values;
  values.slots.resize(kSlots);
  if (!plans.read({exact.data(), exact.size()}, values)) return false;
  for (const Value& value : values.slots) check_value(value, values);
  for (const Value& item : values.items) check_value(item, values);
  return true;
}

// Whether Python would accept the plan: reading under it must have a bound.
bool is_bounded(const std::vector<AvroStep>& steps) {
  using Type = AvroStep::Type;
  std::vector<size_t> spelled_out;
  std::vector<bool> has_bytes;
  for (const AvroStep& step : steps) {
    size_t size = 1;
    bool children_have_bytes = false;
    for (const uint32_t child : step.children) {
      size += spelled_out[child];
      children_have_bytes = children_have_bytes || has_bytes[child];
    }
    if (size > kMaxSpelledOut || (step.type == Type::kArray && !children_have_bytes)) return false;
    spelled_out.push_back(size);
    const bool is_empty = step.type == Type::kNull || (step.type == Type::kFixed && !step.size);
    has_bytes.push_back(step.type == Type::kRecord ? children_have_bytes : !is_empty);
  }
  return true;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::string_view input(reinterpret_cast<const char*>(data), size);
  const uint32_t root = take(input) % 16;
  std::vector<AvroStep> steps;
  for (uint32_t index = 0; index <= root; ++index) steps.push_back(step_from(input, index));
  if (!is_bounded(steps)) return 0;
  AvroPlans plans;
  plans.add(kPrefix, std::move(steps), root);

  const std::string body(input), record = std::string(kPrefix) + body;
  if (read(plans, record)) {  // A datum says where it ends.
    require(!read(plans, record + '\0') && !read(plans, record.substr(0, record.size() - 1)));
  }
  require(!read(plans, body) || body.starts_with(kPrefix));
  return 0;
}
