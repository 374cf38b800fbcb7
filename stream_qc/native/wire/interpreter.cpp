#include "wire/interpreter.hpp"

#include <cmath>

#include "common/iso_time.hpp"

namespace stream_qc::wire {

namespace {

using ValueKind = Value::Kind;

// What Debezium may put in a NOT NULL column that the database did not log.
bool is_filler(const Value& value) {
  return (value.kind == ValueKind::kInteger && value.integer == 0) ||
         (value.kind == ValueKind::kText && value.text.empty());
}

std::optional<double> seconds_of(const Value& value, TimeUnit unit) {
  switch (value.kind) {
    case ValueKind::kAbsent:
    case ValueKind::kNull:
      return kNoTime;
    case ValueKind::kText:
      return parse_iso_time(value.text);
    case ValueKind::kInteger:
      return unit.seconds(static_cast<double>(value.integer));
    case ValueKind::kReal:
    case ValueKind::kSeconds:
      if (!(std::abs(value.real) < kMaxTime)) return {};
      return value.kind == ValueKind::kReal ? unit.seconds(value.real) : value.real;
    default:
      return {};
  }
}

std::optional<int64_t> position_of(const Value& value) {
  const bool fits = value.integer >= 0 && value.integer < kTimeOffset;
  return value.kind == ValueKind::kInteger && fits ? std::optional(value.integer) : std::nullopt;
}

// Whether it may be Debezium's stand-in for a large column that has not changed.
bool may_be_placeholder(const Value& value, const Values& values) {
  const bool is_list = value.kind == ValueKind::kList;
  const Value& first = is_list && value.count > 0 ? values.items[value.first] : value;
  return first.text.starts_with("__debezium") || first.text.starts_with("b68a35a7") ||
         (is_list && value.count == 28 && first.integer == '_');
}

bool same_vertex(Id a, Id b, const UpdateColumns& out) {
  return a < 0 && b < 0 ? out.view().text_of(a) == out.view().text_of(b) : a == b;
}

}  // namespace

bool Interpreter::read_message(bool keyed, double latest, UpdateColumns& out, Reading& reading) {
  const Row row = values_.slots.data();
  const std::optional<bool> passes = qualifies(row);
  if (passes != true) return passes && skip(keyed, out, reading);
  std::optional<Op> op = Op::kAdd;
  if (row[Dialect::kOp].is_set()) {
    const auto word = spelled(row[Dialect::kOp]);
    op = word ? dialect_.op_named(*word) : std::nullopt;
  }
  if (keyed && op == Op::kDelete) return read_keyed_delete(row, nullptr, latest, out, reading);

  const std::optional<double> time = time_of(row, nullptr);
  if (!op || !time || *time > latest || !read_graph(row, reading)) return false;
  reading.lacking = lacking(row);
  if (op == Op::kTick) {
    out.push(0, 0, Op::kTick, *time);
    return true;
  }
  (op == Op::kAdd ? old_ : new_).clear();
  if (!read_ends(row, keyed, op == Op::kAdd ? new_ : old_, out)) return false;
  if (keyed) reading.row_op = RowOp::kReplace;
  return append(*time, latest, out, reading);
}

bool Interpreter::read_change(bool keyed, double latest, UpdateColumns& out, Reading& reading) {
  const Row after = values_.slots.data(), before = after + dialect_.fields.size();
  const Value* event = before + dialect_.fields.size();
  const Value* commit_time = &event[Dialect::kCommitTime];
  if (event[Dialect::kEventOp].kind != ValueKind::kText) return false;
  const std::string_view op = event[Dialect::kEventOp].text;
  reading.lsn = position_of(event[Dialect::kLsn]);
  reading.commit_ms = position_of(*commit_time);

  if (op == "d") {
    if (keyed) return read_keyed_delete(before, commit_time, latest, out, reading);
    new_.clear();
    const std::optional<double> time = time_of(before, commit_time);
    return time && read_shown_ends(before, out) && old_.edges() > 0 &&
           read_graph(before, reading) && append(*time, latest, out, reading);
  }
  // Truncates and the like are rare, and left over.
  if (op != "c" && op != "r" && op != "u") return false;
  if (event[Dialect::kAfter].kind != ValueKind::kObject) return false;
  const std::optional<bool> passes = qualifies(after);
  if (!passes) return false;
  if (!*passes) {
    old_.clear();
    new_.clear();
    if (op == "u" && !read_shown_ends(before, out)) return false;
    if (old_.edges() == 0) return skip(keyed, out, reading);
    if (keyed) reading.row_op = RowOp::kReplace;
    reading.timeless = true;
    return read_graph(before, reading) && append(kNoTime, latest, out, reading);
  }
  const std::optional<double> time = time_of(after, commit_time);
  if (!time || !read_ends(after, keyed, new_, out) || !read_graph(after, reading)) return false;
  old_.clear();
  if (op == "u") {
    if (!read_shown_ends(before, out)) return false;
    if (old_.edges() > 0 && !same_graph(before, after)) return false;
    if (!keyed && !drop_old_if_kept(out)) return false;
  }
  reading.lacking = lacking(after) & Reading::kLacksTime;
  if (keyed) reading.row_op = op == "c" ? RowOp::kCreate : RowOp::kReplace;
  return append(*time, latest, out, reading);
}

bool Interpreter::read_null(bool keyed, UpdateColumns& out, Reading& reading) {
  return (keyed || dialect_.debezium) && skip(keyed, out, reading);
}

bool Interpreter::read_keyed_delete(Row row, const Value* commit_time, double latest,
                                    UpdateColumns& out, Reading& reading) {
  const ValueKind own = row[Dialect::kTs].kind;
  reading.row_op = RowOp::kReplace;
  reading.timeless =
      own == ValueKind::kNull || (own == ValueKind::kAbsent && dialect_.renames(Dialect::kTs));
  const std::optional<double> time = reading.timeless ? kNoTime : time_of(row, commit_time);
  const bool names_graph =
      dialect_.names_graph &&
      !(row[Dialect::kGraph].kind == ValueKind::kText && row[Dialect::kGraph].text.empty());
  new_.clear();
  return time && read_shown_ends(row, out) && (!names_graph || read_graph(row, reading)) &&
         append(*time, latest, out, reading);
}

// A keyed row then names no edge.
bool Interpreter::skip(bool keyed, UpdateColumns& out, Reading& reading) {
  if (!keyed) return true;
  reading.row_op = RowOp::kReplace;
  reading.timeless = true;
  out.push(0, 0, Op::kTick, kNoTime);
  return true;
}

bool Interpreter::append(double time, double latest, UpdateColumns& out,
                         const Reading& reading) const {
  if (time > latest) return false;
  for (const Ends* ends : {&old_, &new_}) {
    for (Id u : ends->u) {
      for (Id v : ends->v) out.push(u, v, ends == &new_ ? Op::kAdd : Op::kDelete, time);
    }
  }
  const bool blank = old_.edges() + new_.edges() == 0;
  if (blank && reading.row_op != RowOp::kNone) out.push(0, 0, Op::kTick, time);
  return true;
}

// Whether the row passes `where`. One that does, but lacks a required field, is left over.
std::optional<bool> Interpreter::qualifies(Row row) {
  for (size_t i = 0; i < dialect_.words.size(); ++i) {
    const Value& value = row[dialect_.first_condition() + i];
    const auto word = value.is_set() ? spelled(value) : "null";
    if (!word) return {};
    if (*word != dialect_.words[i]) return false;
  }
  for (size_t slot = dialect_.first_required(); slot < dialect_.named_slots(); ++slot) {
    if (row[slot].kind == ValueKind::kAbsent) return {};
  }
  return true;
}

bool Interpreter::read_ends(Row row, bool nullable, Ends& ends, UpdateColumns& out) {
  ends.clear();
  for (size_t slot : {Dialect::kU, Dialect::kV}) {
    const Value& value = row[slot];
    if (may_be_placeholder(value, values_)) return false;
    const std::string& prefix = dialect_.id_prefixes[slot];
    std::vector<Id>& ids = slot == Dialect::kU ? ends.u : ends.v;
    if (value.kind == ValueKind::kList && !dialect_.first_release) {
      for (uint32_t i = 0; i < value.count; ++i) {
        if (!read_id(values_.items[value.first + i], prefix, ids, out)) return false;
      }
    } else if (!(nullable && value.kind == ValueKind::kNull) && !read_id(value, prefix, ids, out)) {
      return false;
    }
  }
  return ends.edges() <= kMaxRecordEdges;
}

// Leaves no old edge if the record does not show the old row, or that surely failed `where`.
bool Interpreter::read_shown_ends(Row row, UpdateColumns& out) {
  const Value &u = row[Dialect::kU], &v = row[Dialect::kV];
  old_.clear();
  for (size_t i = 0; dialect_.debezium && i < dialect_.words.size(); ++i) {
    const Value& value = row[dialect_.first_condition() + i];
    const bool is_false = value.kind == ValueKind::kBoolean && !value.integer;
    if (!value.is_set() || is_filler(value) || is_false) continue;
    const auto word = spelled(value);
    if (!word) return false;
    if (*word != dialect_.words[i]) return true;
  }
  if (!u.is_set() || !v.is_set() || (is_filler(u) && is_filler(v))) return true;
  for (const Value* end : {&u, &v}) {
    if (end->kind == ValueKind::kText && end->text.empty()) return true;
  }
  return read_ends(row, /*nullable=*/false, old_, out);
}

bool Interpreter::read_id(const Value& value, const std::string& prefix, std::vector<Id>& ids,
                          UpdateColumns& out) {
  const bool is_number = value.kind == ValueKind::kInteger;
  if (is_number && prefix.empty() && value.integer >= 0 && value.integer <= kMaxIntegerId) {
    ids.push_back(value.integer);
    return true;
  }
  if (!is_number && (value.kind != ValueKind::kText || value.text.empty())) return false;
  std::string_view name = *spelled(value);
  if (!name.starts_with(prefix)) name = name_.assign(prefix).append(name);
  if (name.size() > kMaxIdBytes) return false;
  ids.push_back(out.id_of(name));
  return true;
}

bool Interpreter::read_graph(Row row, Reading& reading) {
  if (!dialect_.names_graph || !row[Dialect::kGraph].is_set()) return true;
  const Value& value = row[Dialect::kGraph];
  if (value.kind != ValueKind::kText && value.kind != ValueKind::kInteger) return false;
  reading.graph = graph_.assign(*spelled(value));
  return !graph_.empty() && graph_.size() <= kMaxIdBytes;
}

// False if it is not sure.
bool Interpreter::same_graph(Row a, Row b) const {
  if (!dialect_.names_graph) return true;
  const Value &one = a[Dialect::kGraph], &other = b[Dialect::kGraph];
  return one.kind == other.kind && one.integer == other.integer && one.text == other.text;
}

// For an update that is not read as a row. Returns false unless it has one edge before and after.
bool Interpreter::drop_old_if_kept(const UpdateColumns& out) {
  if (old_.edges() != 1 || new_.edges() != 1) return false;
  const auto is_old = [&](Id u, Id v) {
    return same_vertex(old_.u[0], u, out) && same_vertex(old_.v[0], v, out);
  };
  if (is_old(new_.u[0], new_.v[0]) || (!dialect_.actions && is_old(new_.v[0], new_.u[0]))) {
    old_.clear();
  }
  return true;
}

std::optional<double> Interpreter::time_of(Row row, const Value* commit_time) const {
  if (row[Dialect::kTs].is_set() || !commit_time) {
    return seconds_of(row[Dialect::kTs], dialect_.unit);
  }
  return seconds_of(*commit_time, {1, 1e3});
}

uint8_t Interpreter::lacking(Row row) const {
  const auto lacks = [&](Dialect::Slot slot) {
    return row[slot].kind == ValueKind::kAbsent && dialect_.renames(slot);
  };
  return static_cast<uint8_t>(lacks(Dialect::kOp) * Reading::kLacksOp |
                              lacks(Dialect::kTs) * Reading::kLacksTime);
}

// A boolean or an integer as JSON spells it. The result lasts until the next call.
std::optional<std::string_view> Interpreter::spelled(const Value& value) {
  switch (value.kind) {
    case ValueKind::kText:
      return value.text;
    case ValueKind::kBoolean:
      return value.integer ? "true" : "false";
    case ValueKind::kInteger:
      return word_ = std::to_string(value.integer);
    default:
      return {};
  }
}

}  // namespace stream_qc::wire
