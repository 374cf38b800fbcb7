// Holds each name of a file once, so that equal names have equal ids and memory stays small.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/updates.hpp"

namespace stream_qc::tables {

class IdPool {
 public:
  // Returns a column of `batch` with its text ids pointing into the pool's text.
  std::vector<Id> intern(std::span<const Id> column, const UpdatesView& batch);

  // The text that the ids point into. The pool is empty afterwards.
  std::string take_text();

 private:
  Id intern(std::string_view name, std::uint64_t hash);
  // The first slot from `at` on that is empty or has the top bits of this hash.
  std::size_t next_match(std::size_t at, std::uint64_t hash) const;
  std::string_view name_in(std::uint64_t slot) const;
  std::size_t home_of(std::uint64_t hash) const { return hash & (slots_.size() - 1); }
  void grow();

  // Open addressing. A slot is 0, or a name's reference below the top bits of its hash.
  std::vector<std::uint64_t> slots_ = std::vector<std::uint64_t>(1024);
  std::size_t names_ = 0;
  std::string text_;
};

}  // namespace stream_qc::tables
