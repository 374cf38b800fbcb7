// Writes updates as records, by filling in patterns.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "common/updates.hpp"
#include "wire/dialect.hpp"

namespace stream_qc::wire {

class Encoder {
 public:
  // For each op, a pattern without a time and one with. The bytes 1, 2 and 3
  // stand for u, v and ts.
  using Patterns = std::array<std::string, 6>;

  // With `quote`, text is written as JSON strings.
  Encoder(const Patterns& patterns, bool quote, TimeUnit unit);

  void append_value(const UpdatesView& updates, size_t row, std::string& out) const;

 private:
  enum Slot : char { kNone, kU, kV, kTs };
  struct Piece {
    std::string text;
    Slot then = kNone;
  };

  void append_id(const UpdatesView& updates, Id id, std::string& out) const;
  void append_time(double seconds, std::string& out) const;

  std::array<std::vector<Piece>, 6> pieces_;
  bool quote_;
  TimeUnit unit_;
};

// "u v" with the smaller id first: integers by value, and before text.
void append_edge_key(const UpdatesView& updates, size_t row, std::string& out);
// The id in `v`.
void append_item_key(const UpdatesView& updates, size_t row, std::string& out);

}  // namespace stream_qc::wire
