// Finds the fields that the settings name in a JSON record, with simdjson.
#pragma once

#include <memory>
#include <optional>

#include "wire/dialect.hpp"
#include "wire/values.hpp"

namespace stream_qc::wire {

// The parser reads, and ignores, this many bytes past the end of what it is given.
inline constexpr size_t kPadding = 64;

// Its functions return false for what they are not sure of.
class JsonReader {
 public:
  // The dialect outlives it.
  explicit JsonReader(const Dialect& dialect);
  ~JsonReader();

  bool parse(std::string_view record);
  // A shortcut from the parsed record to its update, for plain fields that are all there.
  bool read_simple(double latest, UpdateColumns& out) const;
  // Fills cleared slots from the parsed record. Their text lasts until the next `parse`.
  bool fill(Values& out) const;

  // A key's fields, whose text lasts until the next `parse_key`.
  bool parse_key(std::string_view key);
  bool fill_from_key(std::string_view path, bool is_id, Value& slot, Values& out) const;

  std::optional<double> number(std::string_view digits);

 private:
  // Keeps simdjson's header, which is slow to compile, to one file.
  class Parsers;
  std::unique_ptr<Parsers> parsers_;
};

bool is_utf8(std::string_view text);

}  // namespace stream_qc::wire
