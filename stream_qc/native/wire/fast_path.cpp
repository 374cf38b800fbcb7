#include "wire/fast_path.hpp"

#include <simdjson.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>

#include "common/iso_time.hpp"

namespace stream_qc::wire {

namespace {

namespace dom = simdjson::dom;
using Kind = dom::element_type;
// A field that is null counts as absent.
using Field = std::optional<dom::element>;

static_assert(kPadding >= simdjson::SIMDJSON_PADDING);
// Well inside the general decoder's limit, so that it alone decides on deep
// records.
constexpr size_t kMaxDepth = 64;

void set(Field& field, dom::element value) {
  if (value.is_null()) {
    field.reset();
  } else {
    field = value;
  }
}

// Of keys that repeat, the last counts. A null is returned as it is.
Field member(dom::object object, std::string_view key) {
  Field found;
  for (const auto [name, value] : object) {
    if (name == key) found = value;
  }
  return found;
}

std::optional<dom::object> as_object(const Field& field) {
  dom::object object;
  if (!field || field->get(object)) return {};
  return object;
}

// A key that is spelled like the whole path comes before the nested one.
Field follow(dom::object object, std::string_view path) {
  Field found = member(object, path);
  if (!found) {
    for (size_t dot; (dot = path.find('.')) != path.npos; path.remove_prefix(dot + 1)) {
      const auto inner = as_object(member(object, path.substr(0, dot)));
      if (!inner) return {};
      object = *inner;
    }
    found = member(object, path);
  }
  return found && !found->is_null() ? found : Field{};
}

template <class Integer>
Id spelled_id(Integer number, UpdateColumns& out) {
  char digits[24];
  return out.id_of({digits, std::to_chars(digits, std::end(digits), number).ptr});
}

std::optional<Id> text_id(std::string_view name, UpdateColumns& out) {
  if (name.empty() || name.size() > kMaxIdBytes) return {};
  return out.id_of(name);
}

std::optional<Id> id_of(const Field& field, UpdateColumns& out) {
  if (!field) return {};
  switch (field->type()) {
    case Kind::INT64: {
      const int64_t number = field->get_int64().value_unsafe();
      return number >= 0 && number <= kMaxIntegerId ? number : spelled_id(number, out);
    }
    case Kind::UINT64:
      return spelled_id(field->get_uint64().value_unsafe(), out);
    case Kind::STRING:
      return text_id(field->get_string().value_unsafe(), out);
    default:
      return {};
  }
}

std::optional<double> seconds_of_number(dom::element value, double units_per_second) {
  double number;
  if (value.get(number) || !(std::abs(number) < kMaxTime)) return {};
  return number / units_per_second;
}

bool same_vertex(Id a, Id b, const UpdateColumns& out) {
  return a < 0 && b < 0 ? out.view().text_of(a) == out.view().text_of(b) : a == b;
}

bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

}  // namespace

class FastPath::Reader {
 public:
  explicit Reader(Dialect dialect) : dialect_(std::move(dialect)) {
    nested_ = std::any_of(dialect_.fields.begin(), dialect_.fields.end(),
                          [](const std::string& path) { return path.find('.') != path.npos; });
    if (parser_.allocate(4096, kMaxDepth)) throw std::bad_alloc();
  }

  Format format() const { return dialect_.format; }

  bool read(std::string_view record, double latest, UpdateColumns& out) {
    if (format() == Format::kOther || record.size() > kMaxRecordBytes) return false;
    if (format() == Format::kText) return read_line(record, latest, out);
    dom::object object;
    if (parse(record).get(object)) return false;
    return format() == Format::kJson ? read_message(object, latest, out)
                                     : read_change(object, latest, out);
  }

 private:
  struct Fields {
    Field u, v, op, ts;
  };
  struct Edge {
    Id u, v;
  };

  simdjson::simdjson_result<dom::element> parse(std::string_view json) {
    return parser_.parse(json.data(), json.size(), /*realloc_if_needed=*/false);
  }

  // The hot path. Inlining all of it saves copies of optional values.
  [[gnu::flatten]] bool read_message(dom::object message, double latest, UpdateColumns& out) const {
    Fields fields;
    find_fields(message, fields);
    const std::optional<Op> op = op_of(fields.op);
    const std::optional<double> ts = time_of(fields.ts);
    if (!op || !ts || *ts > latest) return false;
    const std::optional<Edge> edge = *op == Op::kTick ? Edge{0, 0} : edge_of(fields, out);
    if (edge) out.push(edge->u, edge->v, *op, *ts);
    return edge.has_value();
  }

  // A Debezium change event. Tombstones, truncations and the like are rare, and
  // left over.
  bool read_change(dom::object event, double latest, UpdateColumns& out) const {
    if (const Field payload = member(event, "payload")) {
      if (payload->get(event)) return false;
    }
    std::string_view kind;
    if (const Field op = member(event, "op"); !op || op->get(kind)) return false;
    const bool has_old = kind == "d" || kind == "u";
    const bool has_new = kind == "c" || kind == "r" || kind == "u";
    if (!has_old && !has_new) return false;

    Fields row;
    const auto edge_in = [&](std::string_view key) -> std::optional<Edge> {
      const auto object = as_object(member(event, key));
      if (!object) return {};
      find_fields(*object, row = {});
      return edge_of(row, out);
    };
    std::optional<Edge> old_edge, new_edge;
    if (has_old) {
      old_edge = edge_in("before");
      if (!old_edge || (old_edge->u == 0 && old_edge->v == 0)) return false;
    }
    if (has_new && !(new_edge = edge_in("after"))) return false;
    const std::optional<double> ts = row.ts ? time_of(row.ts) : commit_time(event);
    if (!ts || *ts > latest) return false;

    if (old_edge && !(new_edge && same_edge(*old_edge, *new_edge, out))) {
      out.push(old_edge->u, old_edge->v, Op::kDelete, *ts);
    }
    if (new_edge) out.push(new_edge->u, new_edge->v, Op::kAdd, *ts);
    return true;
  }

  // u v [op [ts]]
  bool read_line(std::string_view line, double latest, UpdateColumns& out) {
    if (line.starts_with("\xef\xbb\xbf") || !is_utf8(line)) return false;
    std::array<std::string_view, 4> words;
    size_t count = 0;
    for (auto start = line.begin();
         (start = std::find_if_not(start, line.end(), is_space)) != line.end();) {
      if (count == words.size()) return false;
      const auto end = std::find_if(start, line.end(), is_space);
      words[count++] = {start, end};
      start = end;
    }
    if (count < 2 || words[0].starts_with('{')) return false;
    const std::optional<Op> op = count > 2 ? op_named(words[2]) : Op::kAdd;
    const std::optional<double> ts = count > 3 ? time_of_word(words[3]) : kNoTime;
    if (!op || !ts || *ts > latest) return false;
    if (*op == Op::kTick) words[0] = words[1] = "0";
    const std::optional<Id> u = text_id(words[0], out), v = text_id(words[1], out);
    if (u && v) out.push(*u, *v, *op, *ts);
    return u && v;
  }

  [[gnu::noinline]] void follow_paths(dom::object object, Fields& fields) const {
    const auto& [u, v, op, ts] = dialect_.fields;
    fields = {follow(object, u), follow(object, v), follow(object, op), follow(object, ts)};
  }

  // `fields` starts empty.
  void find_fields(dom::object object, Fields& fields) const {
    if (nested_) return follow_paths(object, fields);
    const auto& [u, v, op, ts] = dialect_.fields;
    for (const auto [key, value] : object) {
      if (same_word(key, u)) {
        set(fields.u, value);
      } else if (same_word(key, v)) {
        set(fields.v, value);
      } else if (same_word(key, op)) {
        set(fields.op, value);
      } else if (same_word(key, ts)) {
        set(fields.ts, value);
      }
    }
  }

  // For words of a few letters this is quicker than a call to memcmp.
  static bool same_word(std::string_view a, std::string_view b) {
    if (a.size() != b.size()) return false;
    for (size_t i = 0; i < a.size(); ++i) {
      if (a[i] != b[i]) return false;
    }
    return true;
  }

  static std::optional<Edge> edge_of(const Fields& fields, UpdateColumns& out) {
    const std::optional<Id> u = id_of(fields.u, out), v = id_of(fields.v, out);
    if (!u || !v) return {};
    return Edge{*u, *v};
  }

  bool same_edge(Edge a, Edge b, const UpdateColumns& out) const {
    return (same_vertex(a.u, b.u, out) && same_vertex(a.v, b.v, out)) ||
           (!dialect_.actions && same_vertex(a.u, b.v, out) && same_vertex(a.v, b.u, out));
  }

  std::optional<Op> op_named(std::string_view word) const {
    for (const auto& [name, op] : dialect_.ops) {
      if (same_word(word, name)) return op;
    }
    return {};
  }

  std::optional<Op> op_of(const Field& field) const {
    if (!field) return Op::kAdd;
    switch (field->type()) {
      case Kind::STRING:
        return op_named(field->get_string().value_unsafe());
      case Kind::BOOL:
        return op_named(field->get_bool().value_unsafe() ? "true" : "false");
      case Kind::INT64:
        return op_named(std::to_string(field->get_int64().value_unsafe()));
      default:
        return {};
    }
  }

  std::optional<double> time_of(const Field& field) const {
    if (!field) return kNoTime;
    if (field->is_string()) return parse_iso_time(field->get_string().value_unsafe());
    return seconds_of_number(*field, dialect_.units_per_second);
  }

  std::optional<double> time_of_word(std::string_view word) {
    if (word.find_first_not_of("0123456789.") != word.npos) return parse_iso_time(word);
    dom::element number;
    if (parse(word).get(number)) return {};
    return seconds_of_number(number, dialect_.units_per_second);
  }

  static std::optional<double> commit_time(dom::object event) {
    const auto source = as_object(member(event, "source"));
    const Field milliseconds = source ? follow(*source, "ts_ms") : Field{};
    return milliseconds ? seconds_of_number(*milliseconds, 1e3) : kNoTime;
  }

  Dialect dialect_;
  bool nested_;
  dom::parser parser_;
};

FastPath::FastPath(Dialect dialect) : reader_(std::make_unique<Reader>(std::move(dialect))) {}

FastPath::~FastPath() = default;

bool FastPath::read(std::string_view record, double latest, UpdateColumns& out) {
  return reader_->read(record, latest, out);
}

bool is_utf8(std::string_view text) { return simdjson::validate_utf8(text.data(), text.size()); }

}  // namespace stream_qc::wire
