// An open-addressed index from hashes to 32-bit values. The caller keeps the keys.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <utility>

#include "engine/memory.hpp"

namespace stream_qc {

// It cannot be iterated, so its layout never reaches an event. One that doubles is quicker, and
// one that grows by a third wastes less memory.
template <unsigned kMostPercentFull, bool kDoubles = true, class Hash = uint32_t>
class HashIndex {
 public:
  static constexpr uint32_t kAbsent = UINT32_MAX;

  // The first value under this hash that `is_key` accepts, or kAbsent.
  template <class IsKey>
  uint32_t find(Hash hash, IsKey is_key) const {
    return cells_[locate(hash, is_key)].value;
  }

  void insert(Hash hash, uint32_t value) {
    reserve(size_ + 1);
    place({hash, value});
    ++size_;
  }

  // The entry must be there.
  void replace(Hash hash, uint32_t value, uint32_t new_value) {
    cells_[locate(hash, [=](uint32_t each) { return each == value; })].value = new_value;
  }

  // The entry must be there.
  void erase(Hash hash, uint32_t value) {
    size_t gap = locate(hash, [=](uint32_t each) { return each == value; });
    for (size_t at = next(gap); cells_[at].value != kAbsent; at = next(at)) {
      if (distance(home(cells_[at].hash), at) >= distance(gap, at)) {
        cells_[std::exchange(gap, at)] = cells_[at];
      }
    }
    cells_[gap] = Cell{};
    --size_;
  }

  void reserve(size_t entries) {
    if (entries * 100 <= (last_ + 1) * kMostPercentFull) return;
    const size_t needed = entries * 100 / kMostPercentFull + 1;
    const size_t count = kDoubles ? std::bit_ceil(needed) : needed + needed / 3;
    const auto old = std::exchange(cells_, LargeVector<Cell>(count));
    last_ = count - 1;
    for (const Cell& cell : old) {
      if (cell.value != kAbsent) place(cell);
    }
  }

  void clear() {
    std::fill(cells_.begin(), cells_.end(), Cell{});
    size_ = 0;
  }

  size_t size() const { return size_; }
  void prefetch_cell(Hash hash) const { prefetch(&cells_[home(hash)]); }

 private:
  struct [[gnu::packed, gnu::aligned(4)]] Cell {
    Hash hash = 0;
    uint32_t value = kAbsent;
  };

  size_t home(Hash hash) const { return static_cast<uint32_t>(hash) * (last_ + 1) >> 32; }
  size_t next(size_t at) const { return kDoubles ? (at + 1) & last_ : at == last_ ? 0 : at + 1; }
  size_t distance(size_t from, size_t to) const {
    return kDoubles ? (to - from) & last_ : to >= from ? to - from : to + last_ + 1 - from;
  }

  template <class IsKey>
  size_t locate(Hash hash, IsKey is_key) const {
    size_t at = home(hash);
    while (cells_[at].value != kAbsent && !(cells_[at].hash == hash && is_key(cells_[at].value))) {
      at = next(at);
    }
    return at;
  }

  void place(Cell cell) {
    size_t at = home(cell.hash);
    while (cells_[at].value != kAbsent) at = next(at);
    cells_[at] = cell;
  }

  LargeVector<Cell> cells_ = LargeVector<Cell>(1);
  size_t last_ = 0, size_ = 0;
};

}  // namespace stream_qc
