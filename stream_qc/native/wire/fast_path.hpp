// Reads the usual records without Python. It never calls a record bad: what it is not sure of goes
// to the general decoder (formats/messages/general.py), whose every answer it must match.
#pragma once

#include "wire/interpreter.hpp"
#include "wire/json_reader.hpp"

namespace stream_qc::wire {

using MaybeBytes = std::optional<std::string_view>;

class FastPath {
 public:
  explicit FastPath(Dialect dialect);
  FastPath(const FastPath&) = delete;

  // Appends the record's updates, if it has any, and returns true. Else it appends none, and leaves
  // `reading` in any state. `latest` is the largest time allowed. kPadding readable bytes follow
  // `value`.
  bool read(MaybeBytes key, MaybeBytes value, double latest, UpdateColumns& out, Reading& reading);

  const Dialect& dialect() const { return dialect_; }

 private:
  bool fill_from_words(std::string_view line);
  bool fill_from_key(MaybeBytes key, Value* row);

  const Dialect dialect_;
  Values values_;
  JsonReader json_{dialect_};
  Interpreter interpreter_{dialect_, values_};
  std::vector<size_t> outside_;  // The slots whose paths may lead to the key or a header.
  bool simple_;                  // Whether `JsonReader::read_simple` serves the dialect.
  bool key_parsed_ = false;
};

}  // namespace stream_qc::wire
