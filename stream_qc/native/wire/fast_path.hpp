// Reads the usual records without Python. It never calls a record bad: what it
// is not sure of goes to the general decoder (formats/messages/general.py),
// whose every answer it must match.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/updates.hpp"

namespace stream_qc::wire {

inline constexpr std::size_t kMaxRecordBytes = std::size_t{1} << 20;
// No time in any unit is this large.
inline constexpr double kMaxTime = 1e20;
// The parser reads, and ignores, this many bytes past a record's end.
inline constexpr std::size_t kPadding = 64;

enum class Format { kOther, kJson, kText, kDebezium };

struct Dialect {
  Format format = Format::kJson;
  std::array<std::string, 4> fields{"u", "v", "op", "ts"};
  std::vector<std::pair<std::string, Op>> ops{
      {"add", Op::kAdd}, {"delete", Op::kDelete}, {"tick", Op::kTick}};
  double units_per_second = 1;
  bool actions = false;  // Whether `u` is an actor and `v` an item.
};

class FastPath {
 public:
  explicit FastPath(Dialect dialect);
  ~FastPath();

  // Appends the record's rows and returns true, or appends none and returns
  // false. `latest` is the largest time allowed. kPadding readable bytes follow
  // `record`.
  bool read(std::string_view record, double latest, UpdateColumns& out);

 private:
  // Keeps simdjson's header, which is slow to compile, to one file.
  class Reader;
  std::unique_ptr<Reader> reader_;
};

bool is_utf8(std::string_view text);

}  // namespace stream_qc::wire
