#include "wire/json_reader.hpp"

#include <simdjson.h>

#include <algorithm>
#include <cmath>

#include "common/iso_time.hpp"
#include "wire/reading.hpp"

namespace stream_qc::wire {

namespace dom = simdjson::dom;
using JsonKind = dom::element_type;
using Field = std::optional<dom::element>;

namespace {

static_assert(kPadding >= simdjson::SIMDJSON_PADDING);
// Well inside the general decoder's limit, so that it alone decides on deep records.
constexpr size_t kMaxDepth = 64;
constexpr size_t kFrameBytes = 5;

// Of keys that repeat, the last counts.
Field member(const Field& parent, std::string_view key) {
  dom::object object;
  Field found;
  if (!parent || parent->get(object)) return found;
  for (const auto [name, value] : object) {
    if (same_word(name, key)) found = value;
  }
  return found;
}

std::string_view text_of(const Field& field) {
  std::string_view text;
  return field && !field->get(text) ? text : std::string_view();
}

// The schema of a struct's field, in Kafka Connect's envelope.
Field field_schema(const Field& schema, std::string_view name) {
  dom::array fields;
  if (const Field listed = member(schema, "fields"); !listed || listed->get(fields)) return {};
  for (const dom::element field : fields) {
    const Field own = member(field, "field");
    if (own && own->is_string() && text_of(own) == name) return field;
  }
  return {};
}

// The last part of a type's name.
std::string_view type_name(const Field& schema) {
  const std::string_view name = text_of(member(schema, "name"));
  return name.substr(name.rfind('.') + 1);
}

}  // namespace

// A value, and what the envelope says of it.
struct Described {
  Field value, schema = {};

  Described at(std::string_view name) const {
    return {member(value, name), schema ? field_schema(schema, name) : Field()};
  }
  // A key that is spelled like the whole path comes before the nested one.
  Described follow(std::string_view path) const {
    if (member(value, path)) return at(path);
    Described found = *this;
    for (size_t dot; (dot = path.find('.')) != path.npos; path.remove_prefix(dot + 1)) {
      found = found.at(path.substr(0, dot));
    }
    return found.at(path);
  }
};

namespace {

// The payload, if the object is Kafka Connect's envelope.
std::optional<Described> unwrap(dom::object object) {
  bool has_schema = false, has_payload = false;
  for (const auto [name, value] : object) {
    if (name != "schema" && name != "payload") return {};
    (name == "schema" ? has_schema : has_payload) = true;
  }
  if (!has_schema || !has_payload) return {};
  Described payload;
  for (const auto [name, value] : object)
    (name == "schema" ? payload.schema : payload.value) = value;
  return payload;
}

Value value_of(dom::element element, bool with_items, Values& out) {
  switch (element.type()) {
    case JsonKind::NULL_VALUE:
      return {Value::Kind::kNull};
    case JsonKind::BOOL:
      return {Value::Kind::kBoolean, element.get_bool().value_unsafe()};
    case JsonKind::INT64:
      return {Value::Kind::kInteger, element.get_int64().value_unsafe()};
    case JsonKind::UINT64:
      return {
          .kind = Value::Kind::kText,
          .text = out.spelled.emplace_back(std::to_string(element.get_uint64().value_unsafe()))};
    case JsonKind::DOUBLE:
      return {.kind = Value::Kind::kReal, .real = element.get_double().value_unsafe()};
    case JsonKind::STRING:
      return {.kind = Value::Kind::kText, .text = element.get_string().value_unsafe()};
    case JsonKind::ARRAY: {
      Value list{.kind = Value::Kind::kList, .first = static_cast<uint32_t>(out.items.size())};
      if (!with_items) return list;
      const dom::array items = element.get_array().value_unsafe();
      for (const dom::element item : items) out.items.push_back(value_of(item, false, out));
      list.count = static_cast<uint32_t>(out.items.size()) - list.first;
      return list;
    }
    default:
      return {Value::Kind::kObject};
  }
}

std::string_view without_frame(std::string_view record) {
  return record.size() >= kFrameBytes && record[0] == '\0' ? record.substr(kFrameBytes) : record;
}

}  // namespace

class JsonReader::Parsers {
 public:
  explicit Parsers(const Dialect& dialect) : dialect_(dialect) {
    if (value_parser_.allocate(4096, kMaxDepth) || key_parser_.allocate(256, kMaxDepth)) {
      throw std::bad_alloc();
    }
    for (size_t slot = 0; slot < dialect_.fields.size(); ++slot) {
      if (dialect_.head(slot) != dialect_.fields[slot]) nested_.push_back(slot);
    }
    through_envelope_ = dialect_.head(0) == "payload" || dialect_.head(1) == "payload";
  }

  bool parse(std::string_view record) {
    if (!dialect_.first_release) record = without_frame(record);
    return !value_parser_.parse(record.data(), record.size(), false).get(record_) &&
           record_.is_object();
  }

  // The hot path. Inlining all of it saves copies of optional values.
  [[gnu::flatten]] bool read_simple(double latest, UpdateColumns& out) const {
    const std::string* names = dialect_.fields.data();
    Field u, v, op, ts;
    const dom::object object = record_.get_object().value_unsafe();
    for (const auto [key, value] : object) {
      if (same_word(key, names[Dialect::kU])) {
        u = value;
      } else if (same_word(key, names[Dialect::kV])) {
        v = value;
      } else if (same_word(key, names[Dialect::kOp])) {
        op = value;
      } else if (same_word(key, names[Dialect::kTs])) {
        ts = value;
      }
    }
    if ((!op && renames_op_) || (!ts && renames_ts_)) return false;
    const std::optional<Op> kind = op ? dialect_.op_named(text_of(op)) : Op::kAdd;
    const std::optional<double> time = ts ? simple_time(*ts) : kNoTime;
    if (!kind || kind == Op::kTick || !time || *time > latest || !u || !v) return false;
    const std::optional<Id> first = simple_id(*u, out), second = simple_id(*v, out);
    if (first && second) out.push(*first, *second, *kind, *time);
    return first && second;
  }

  bool fill(Values& out) const {
    if (dialect_.debezium) return fill_event(out);
    const auto payload = unwrap(record_.get_object().value_unsafe());
    if (!payload || dialect_.first_release) return fill_row({record_}, out.slots.data(), out);
    if (!payload->value->is_object()) return false;
    if (!through_envelope_) return fill_row(*payload, out.slots.data(), out);
    for (size_t slot = 0; slot < dialect_.fields.size(); ++slot) {
      const std::string_view path = dialect_.fields[slot];
      const bool inside = path.starts_with("payload.");
      Described found = inside ? *payload : Described{record_};
      for (std::string_view rest = path.substr(inside ? 8 : 0);;) {
        const size_t dot = rest.find('.');
        found = found.at(rest.substr(0, dot));
        if (dot == rest.npos) break;
        rest.remove_prefix(dot + 1);
      }
      if (!fill_slot(found, slot, out.slots[slot], out)) return false;
    }
    return true;
  }

  bool parse_key(std::string_view key) {
    key = without_frame(key);
    dom::element whole;
    if (key_parser_.parse(key.data(), key.size()).get(whole) || !whole.is_object()) return false;
    const auto payload = unwrap(whole.get_object().value_unsafe());
    key_ = payload && payload->value->is_object() ? *payload : Described{whole};
    return true;
  }

  bool fill_from_key(std::string_view path, bool is_id, Value& slot, Values& out) const {
    const Described found = key_.follow(path);
    if (found.value) slot = value_of(*found.value, is_id, out);
    return type_name(found.schema).empty() && !member(found.schema, "items");
  }

  std::optional<double> number(std::string_view digits) {
    double value;
    if (value_parser_.parse(digits.data(), digits.size(), false).get(value)) return {};
    return value;
  }

 private:
  std::optional<double> simple_time(dom::element value) const {
    if (value.is_string()) return parse_iso_time(value.get_string().value_unsafe());
    double count;
    if (value.get(count) || !(std::abs(count) < kMaxTime)) return {};
    return dialect_.unit.seconds(count);
  }

  static std::optional<Id> simple_id(dom::element value, UpdateColumns& out) {
    if (value.type() == JsonKind::INT64) {
      const int64_t id = value.get_int64().value_unsafe();
      return id >= 0 && id <= kMaxIntegerId ? std::optional(id) : std::nullopt;
    }
    const std::string_view name = text_of(value);
    if (name.empty() || name.size() > kMaxIdBytes) return {};
    return out.id_of(name);
  }

  bool fill_event(Values& out) const {
    Described event{record_};
    if (const Field payload = member(record_, "payload")) {
      event = {payload, dialect_.first_release ? Field() : member(record_, "schema")};
    }
    const Described after = event.at("after"), before = event.at("before");
    const Field source = member(event.value, "source");
    const size_t row_slots = dialect_.fields.size();
    Value* slot = out.slots.data() + 2 * row_slots;
    for (const Field& field : {after.value, before.value, member(event.value, "op"),
                               member(source, "lsn"), member(source, "ts_ms")}) {
      if (field) *slot = value_of(*field, false, out);
      ++slot;
    }
    return fill_row(after, out.slots.data(), out) &&
           fill_row(before, out.slots.data() + row_slots, out);
  }

  bool fill_row(const Described& row, Value* slots, Values& out) const {
    dom::object object;
    if (!row.value || row.value->get(object)) return true;
    const std::vector<std::string>& paths = dialect_.fields;
    for (const auto [name, value] : object) {
      for (size_t slot = 0; slot < paths.size(); ++slot) {
        if (!same_word(name, paths[slot])) continue;
        const Field schema =
            row.schema && is_typed(slot) ? field_schema(row.schema, name) : Field();
        if (!fill_slot({value, schema}, slot, slots[slot], out)) return false;
      }
    }
    return std::ranges::all_of(nested_, [&](size_t slot) {
      return fill_slot(row.follow(paths[slot]), slot, slots[slot], out);
    });
  }

  bool is_typed(size_t slot) const {
    return slot != Dialect::kOp && slot < dialect_.first_condition();
  }

  bool fill_slot(const Described& found, size_t slot, Value& value, Values& out) const {
    if (!found.value) return true;
    value = value_of(*found.value, slot <= Dialect::kV, out);
    if (!found.schema || !is_typed(slot) || !value.is_set()) return true;
    const bool is_list = value.kind == Value::Kind::kList;
    const std::string_view type = type_name(is_list ? member(found.schema, "items") : found.schema);
    const auto unit = dialect_.time_types.find(type);
    if (unit == dialect_.time_types.end()) return !type.ends_with("Decimal");
    if (slot != Dialect::kTs) return true;
    if (value.kind != Value::Kind::kInteger) return false;
    value = {.kind = Value::Kind::kSeconds,
             .real = unit->second.seconds(static_cast<double>(value.integer))};
    return true;
  }

  const Dialect& dialect_;
  const bool renames_op_ = dialect_.renames(Dialect::kOp);
  const bool renames_ts_ = dialect_.renames(Dialect::kTs);
  bool through_envelope_;
  std::vector<size_t> nested_;  // The slots whose paths have dots.
  dom::parser value_parser_, key_parser_;
  dom::element record_;
  Described key_;
};

JsonReader::JsonReader(const Dialect& dialect) : parsers_(std::make_unique<Parsers>(dialect)) {}

JsonReader::~JsonReader() = default;

bool JsonReader::parse(std::string_view record) { return parsers_->parse(record); }

bool JsonReader::read_simple(double latest, UpdateColumns& out) const {
  return parsers_->read_simple(latest, out);
}

bool JsonReader::fill(Values& out) const { return parsers_->fill(out); }

bool JsonReader::parse_key(std::string_view key) { return parsers_->parse_key(key); }

bool JsonReader::fill_from_key(std::string_view path, bool is_id, Value& slot, Values& out) const {
  return parsers_->fill_from_key(path, is_id, slot, out);
}

std::optional<double> JsonReader::number(std::string_view digits) {
  return parsers_->number(digits);
}

bool is_utf8(std::string_view text) { return simdjson::validate_utf8(text.data(), text.size()); }

}  // namespace stream_qc::wire
