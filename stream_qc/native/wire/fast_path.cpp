#include "wire/fast_path.hpp"

#include <algorithm>

namespace stream_qc::wire {

namespace {

bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

}  // namespace

FastPath::FastPath(Dialect dialect) : dialect_(std::move(dialect)) {
  values_.slots.resize(dialect_.slots());
  simple_ = !dialect_.debezium && !dialect_.keyed_rows && dialect_.id_prefixes[0].empty() &&
            dialect_.named_slots() == Dialect::kGraph;
  for (size_t slot = 0; slot < dialect_.named_slots(); ++slot) {
    const std::string_view head = dialect_.head(slot);
    const bool outside = (head == "key" || head == "headers") && !dialect_.first_release;
    if (outside) outside_.push_back(slot);
    if (outside || head != dialect_.fields[slot] || head == "payload") simple_ = false;
  }
}

bool FastPath::read(MaybeBytes key, MaybeBytes value, double latest, UpdateColumns& out,
                    Reading& reading) {
  if (dialect_.syntax == Syntax::kOther) return false;
  const bool keyed = dialect_.keyed_rows && key;
  if (!value || (keyed && dialect_.syntax == Syntax::kJson && value == "null"))
    return interpreter_.read_null(keyed, out, reading);
  if (value->size() > kMaxRecordBytes) return false;
  if (dialect_.syntax == Syntax::kJson) {
    if (!json_.parse(*value)) return false;
    if (simple_ && json_.read_simple(latest, out)) return true;
  }

  values_.clear();
  key_parsed_ = false;
  switch (dialect_.syntax) {
    case Syntax::kJson:
      if (!json_.fill(values_)) return false;
      break;
    case Syntax::kText:
      if (!fill_from_words(*value)) return false;
      break;
    default:
      if (!dialect_.avro_plans || !dialect_.avro_plans->read(*value, values_)) return false;
  }
  Value* const row = values_.slots.data();
  if (!dialect_.debezium) {
    return fill_from_key(key, row) && interpreter_.read_message(keyed, latest, out, reading);
  }
  Value* const old_row = row + dialect_.fields.size();
  const bool has_old_row =
      (old_row + dialect_.fields.size())[Dialect::kBefore].kind == Value::Kind::kObject;
  return fill_from_key(key, row) && (!has_old_row || fill_from_key(key, old_row)) &&
         interpreter_.read_change(keyed, latest, out, reading);
}

// u v [op [ts]]
bool FastPath::fill_from_words(std::string_view line) {
  if (line.starts_with("\xef\xbb\xbf") || !is_utf8(line)) return false;
  std::vector<Value>& slots = values_.slots;
  size_t count = 0;
  for (auto start = line.begin();
       (start = std::find_if_not(start, line.end(), is_space)) != line.end();) {
    if (count > Dialect::kTs) return false;
    const auto end = std::find_if(start, line.end(), is_space);
    slots[count++] = {.kind = Value::Kind::kText, .text = {start, end}};
    start = end;
  }
  if (count < 2 || slots[0].text.starts_with('{')) return false;
  if (Value& ts = slots[Dialect::kTs];
      ts.is_set() && ts.text.find_first_not_of("0123456789.") == ts.text.npos) {
    const std::optional<double> number = json_.number(ts.text);
    if (!number) return false;
    ts = {.kind = Value::Kind::kReal, .real = *number};
  }
  for (size_t slot = Dialect::kGraph; slot < dialect_.named_slots(); ++slot) {
    for (size_t word = 0; word < count; ++word) {
      if (dialect_.fields[slot] == dialect_.fields[word]) slots[slot] = slots[word];
    }
  }
  return true;
}

// Fills those of a row's slots that lead into the key. Headers are left over.
bool FastPath::fill_from_key(MaybeBytes key, Value* row) {
  for (size_t slot : outside_) {
    const bool in_key = dialect_.head(slot) == "key";
    const Value& own_field = row[dialect_.named_slots() + !in_key];
    if (row[slot].kind != Value::Kind::kAbsent || own_field.kind != Value::Kind::kAbsent) continue;
    if (!in_key) return false;
    if (!key) continue;
    if (const std::string_view path = dialect_.fields[slot]; path == "key") {
      if (!is_utf8(*key)) return false;
      row[slot] = {.kind = Value::Kind::kText, .text = *key};
    } else if (!(std::exchange(key_parsed_, true) || json_.parse_key(*key)) ||
               !json_.fill_from_key(path.substr(4), slot <= Dialect::kV, row[slot], values_)) {
      return false;
    }
  }
  return true;
}

}  // namespace stream_qc::wire
