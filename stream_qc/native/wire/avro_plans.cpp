#include "wire/avro_plans.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <optional>
#include <stdexcept>

#include "wire/avro_logical.hpp"
#include "wire/fast_path.hpp"

namespace stream_qc::wire {

namespace {

// Takes the prefix off, as `prefix_frames` in formats/messages/framing.py does. Ids of the two
// sizes are numbered apart, so they get different keys.
std::optional<uint64_t> take_schema_key(std::string_view& value) {
  if (value.size() < 5 || value[0] != 0) return {};
  const size_t size = value.starts_with(std::string_view("\0\0\0\0\0", 5)) ? 9 : 5;
  if (value.size() < size) return {};
  uint64_t key = size;
  for (const char byte : value.substr(size - 4, 4)) key = key << 8 | static_cast<uint8_t>(byte);
  value.remove_prefix(size);
  return key;
}

// One pass over a datum. Each method returns false if it is not sure. What is passed over is
// checked too, since fastavro rejects a record for a flaw in any field.
class AvroWalk {
 public:
  AvroWalk(const std::vector<AvroStep>& steps, std::string_view body, Values& out)
      : steps_(steps), rest_(body), out_(out) {}

  bool whole(uint32_t root) { return datum(root, nullptr) && rest_.empty(); }

 private:
  using Type = AvroStep::Type;
  using Meaning = AvroStep::Meaning;
  using Kind = Value::Kind;

  // `item` takes the value if it is one of a wanted list.
  bool datum(uint32_t index, Value* item) {
    const AvroStep* step = &steps_[index];
    while (step->type == Type::kUnion) {
      size_t branch;
      if (!index_below(step->children.size(), branch)) return false;
      step = &steps_[step->children[branch]];
    }
    if (item && step->type == Type::kArray) return false;
    Value value;
    if (!content(*step, item || !step->slots.empty(), value)) return false;
    if (item) *item = value;
    for (const uint32_t slot : step->slots) out_.slots[slot] = value;
    return true;
  }

  bool content(const AvroStep& step, bool wanted, Value& value) {
    std::string_view bytes;
    size_t symbol;
    switch (step.type) {
      case Type::kNull:
        value.kind = Kind::kNull;
        return true;
      case Type::kBoolean:
        if (!take(1, bytes)) return false;
        value = {.kind = Kind::kBoolean, .integer = bytes[0]};
        return bytes[0] == 0 || bytes[0] == 1;
      case Type::kInt:
      case Type::kLong:
        return integer(step, value);
      case Type::kFloat:
        return real<float, uint32_t>(value) && (!wanted || std::isfinite(value.real));
      case Type::kDouble:
        return real<double, uint64_t>(value) && (!wanted || std::isfinite(value.real));
      case Type::kBytes:
        return sized(bytes) && (!wanted || binary(step, bytes, value));
      case Type::kFixed:
        return take(step.size, bytes) && (!wanted || binary(step, bytes, value));
      case Type::kString:
        value.kind = Kind::kText;
        return text(value.text) &&
               (!wanted || step.meaning != Meaning::kUuid || is_canonical_uuid(value.text));
      case Type::kEnum:
        if (!index_below(step.names.size(), symbol)) return false;
        value = {.kind = Kind::kText, .text = step.names[symbol]};
        return true;
      case Type::kRecord:
        if (wanted && step.meaning == Meaning::kVariableDecimal) return variable_decimal(value);
        value.kind = Kind::kObject;
        return std::all_of(step.children.begin(), step.children.end(),
                           [&](uint32_t field) { return datum(field, nullptr); });
      case Type::kArray:
        if (wanted) return list(step.children[0], value);
        return blocks([&] { return datum(step.children[0], nullptr); });
      case Type::kMap:
        value.kind = Kind::kObject;
        return map(step);
      default:
        return false;
    }
  }

  bool integer(const AvroStep& step, Value& value) {
    int64_t number;
    if (!varint(number)) return false;
    if (step.meaning == Meaning::kTime) {
      value.kind = Kind::kSeconds;
      value.real = static_cast<double>(number) * step.multiplier / step.divisor;
    } else {
      value = {.kind = Kind::kInteger, .integer = number};
    }
    return step.type == Type::kLong || number == static_cast<int32_t>(number);
  }

  template <class Real, class Bits>
  bool real(Value& value) {
    std::string_view bytes;
    if (!take(sizeof(Bits), bytes)) return false;
    Bits bits = 0;
    for (size_t i = sizeof(Bits); i-- > 0;) bits = bits << 8 | static_cast<uint8_t>(bytes[i]);
    value = {.kind = Kind::kReal, .real = std::bit_cast<Real>(bits)};
    return true;
  }

  bool binary(const AvroStep& step, std::string_view bytes, Value& value) {
    if (step.meaning == Meaning::kDecimal) return whole_decimal(bytes, step.scale, value);
    if (step.meaning != Meaning::kUuid) return false;
    value = {.kind = Kind::kText, .text = out_.spelled.emplace_back(spell_uuid(bytes))};
    return true;
  }

  bool variable_decimal(Value& value) {
    int64_t scale;
    std::string_view unscaled;
    return varint(scale) && sized(unscaled) && whole_decimal(unscaled, scale, value);
  }

  static bool whole_decimal(std::string_view unscaled, int64_t scale, Value& value) {
    const std::optional<int64_t> number = decimal_as_integer(unscaled, scale);
    if (number) value = {.kind = Kind::kInteger, .integer = *number};
    return number.has_value();
  }

  bool list(uint32_t items, Value& value) {
    value = {.kind = Kind::kList, .first = static_cast<uint32_t>(out_.items.size())};
    return blocks([&] {
      Value item;
      if (!datum(items, &item)) return false;
      out_.items.push_back(item);
      return ++value.count == out_.items.size() - value.first;
    });
  }

  // A wanted key that repeats, or a key that may be spelled like a whole path, is for Python.
  bool map(const AvroStep& step) {
    const std::vector<std::string>& keys = step.names;
    std::vector<bool> seen(keys.size());
    return blocks([&] {
      std::string_view key;
      if (!text(key) || (!keys.empty() && key.find('.') != key.npos)) return false;
      const auto place = static_cast<size_t>(std::ranges::find(keys, key) - keys.begin());
      if (place < keys.size()) {
        if (seen[place]) return false;
        seen[place] = true;
      }
      return datum(step.children[place], nullptr);
    });
  }

  // A negative count is followed by the block's size in bytes, which fastavro ignores.
  template <class ReadOne>
  bool blocks(ReadOne read_one) {
    for (int64_t count, size; varint(count);) {
      if (count == 0) return true;
      if (count < 0 && !varint(size)) return false;
      const auto most = static_cast<int64_t>(rest_.size());
      if (count > most || count < -most) return false;
      for (count = std::abs(count); count > 0; --count) {
        if (!read_one()) return false;
      }
    }
    return false;
  }

  bool varint(int64_t& number) {
    uint64_t zigzag = 0;
    for (unsigned shift = 0; !rest_.empty(); shift += 7) {
      const uint64_t byte = static_cast<uint8_t>(rest_.front());
      rest_.remove_prefix(1);
      if (shift == 63 && byte > 1) return false;
      zigzag |= (byte & 0x7f) << shift;
      if (byte < 0x80) {
        number = static_cast<int64_t>(zigzag >> 1) ^ -static_cast<int64_t>(zigzag & 1);
        return true;
      }
    }
    return false;
  }

  bool index_below(size_t limit, size_t& index) {
    int64_t number;
    if (!varint(number)) return false;
    index = static_cast<size_t>(number);
    return index < limit;
  }

  bool take(size_t size, std::string_view& bytes) {
    if (size > rest_.size()) return false;
    bytes = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return true;
  }

  bool sized(std::string_view& bytes) {
    size_t size;
    return index_below(rest_.size(), size) && take(size, bytes);
  }

  bool text(std::string_view& bytes) {
    if (!sized(bytes)) return false;
    char bits = 0;  // For short ASCII text this is quicker than a call to the validator.
    for (const char byte : bytes) bits |= byte;
    return (bits & 0x80) == 0 || is_utf8(bytes);
  }

  const std::vector<AvroStep>& steps_;
  std::string_view rest_;
  Values& out_;
};

bool is_well_formed(const AvroStep& step, size_t index) {
  if (std::ranges::any_of(step.children, [&](uint32_t child) { return child >= index; })) {
    return false;
  }
  if (step.type == AvroStep::Type::kArray) return step.children.size() == 1;
  return step.type != AvroStep::Type::kMap || step.children.size() == step.names.size() + 1;
}

}  // namespace

void AvroPlans::add(std::string_view prefix, std::vector<AvroStep> steps, uint32_t root) {
  const std::optional<uint64_t> key = take_schema_key(prefix);
  bool sound = key && prefix.empty() && root < steps.size();
  size_t slots = 0;
  for (size_t index = 0; index < steps.size(); ++index) {
    sound = sound && is_well_formed(steps[index], index);
    for (const size_t slot : steps[index].slots) slots = std::max(slots, slot + 1);
  }
  if (!sound) throw std::invalid_argument("the Avro plan is not well formed");
  plans_.try_emplace(*key, Plan{std::move(steps), root, slots});
}

bool AvroPlans::read(std::string_view value, Values& out) const {
  if (value.size() > kMaxRecordBytes) return false;
  const std::optional<uint64_t> key = take_schema_key(value);
  const auto found = key ? plans_.find(*key) : plans_.end();
  if (found == plans_.end()) return false;
  const Plan& plan = found->second;
  return plan.slots <= out.slots.size() && AvroWalk(plan.steps, value, out).whole(plan.root);
}

}  // namespace stream_qc::wire
