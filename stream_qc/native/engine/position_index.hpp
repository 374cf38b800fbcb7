// An index from hashes to positions in a log, in four bytes a cell. The log keeps the keys.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <utility>

#include "engine/memory.hpp"

namespace stream_qc {

// This is cuckoo hashing with partial keys (Fan et al., "Cuckoo Filter"), which stays quick when
// nearly full. A cell has the low bits of a position, and in its other bits a fingerprint of the
// hash. It cannot grow by itself, since only the log knows the hashes.
class PositionIndex {
 public:
  using Position = uint64_t;
  static constexpr Position kAbsent = UINT64_MAX;

  // With room for about this many entries.
  explicit PositionIndex(size_t room = 0)
      : buckets_(room * 100 / kMostPercentFull / kCells + 1),
        position_bits_(std::min<unsigned>(
            31, static_cast<unsigned>(std::bit_width(buckets_.size() * kCells * 5 / 4 + 64)))) {}

  size_t size() const { return size_; }
  // Whether another entry fits, if the log is then this long.
  bool has_room(size_t log_length) const {
    return (size_ + 1) * 100 <= buckets_.size() * kCells * kMostPercentFull &&
           log_length <= position_mask();
  }

  // A position under this hash that `is_key` accepts, or kAbsent. None lies before `front`.
  template <class IsKey>
  Position find(uint64_t hash, Position front, IsKey is_key) const {
    const uint32_t print = fingerprint(hash), mask = position_mask();
    const size_t first = home(hash);
    for (size_t bucket : {first, other(first, print)}) {
      const Bucket& cells = buckets_[bucket];
      uint32_t matches = 0;
      for (uint32_t cell : cells) matches += (cell & ~mask) == print;
      if (matches == 0) continue;
      for (uint32_t cell : cells) {
        const Position position = front + ((cell - front) & mask);
        if ((cell & ~mask) == print && is_key(position)) return position;
      }
    }
    return kAbsent;
  }

  // Returns false, with some entry lost, if no place was found. The index must then be made anew.
  [[nodiscard]] bool insert(uint64_t hash, Position position) {
    uint32_t cell = cell_of(hash, position);
    size_t bucket = home(hash);
    const size_t second = other(bucket, cell);
    if (free_cells(second) > free_cells(bucket)) bucket = second;
    for (unsigned moves = 0; moves < kMostMoves; ++moves) {
      if (replace(bucket, kEmpty, cell)) {
        ++size_;
        return true;
      }
      std::swap(cell, buckets_[bucket][(cell + moves) % kCells]);
      bucket = other(bucket, cell);
    }
    return false;
  }

  // The entry must be there.
  void erase(uint64_t hash, Position position) {
    const uint32_t cell = cell_of(hash, position);
    const size_t first = home(hash);
    if (!replace(first, cell, kEmpty)) replace(other(first, cell), cell, kEmpty);
    --size_;
  }

  void prefetch_cells(uint64_t hash) const {
    const size_t first = home(hash);
    prefetch(&buckets_[first]);
    prefetch(&buckets_[other(first, fingerprint(hash))]);
  }

 private:
  static constexpr size_t kCells = 8;
  static constexpr size_t kMostPercentFull = 94;
  static constexpr unsigned kMostMoves = 500;
  static constexpr uint32_t kEmpty = 0;  // No fingerprint is 0.
  using Bucket = std::array<uint32_t, kCells>;

  uint32_t position_mask() const { return (uint32_t{1} << position_bits_) - 1; }
  uint32_t fingerprint(uint64_t hash) const {
    const uint64_t choices = UINT32_MAX >> position_bits_;
    return static_cast<uint32_t>(1 + ((hash & UINT32_MAX) * choices >> 32)) << position_bits_;
  }
  uint32_t cell_of(uint64_t hash, Position position) const {
    return fingerprint(hash) | (static_cast<uint32_t>(position) & position_mask());
  }
  size_t home(uint64_t hash) const { return (hash >> 32) * buckets_.size() >> 32; }
  // A cell's two buckets add up to a number that its fingerprint gives, so each tells the other.
  size_t other(size_t bucket, uint32_t cell) const {
    const size_t sum = uint64_t{(cell >> position_bits_) * 0x9e3779b1u} * buckets_.size() >> 32;
    return sum >= bucket ? sum - bucket : sum + buckets_.size() - bucket;
  }

  uint32_t free_cells(size_t bucket) const {
    uint32_t count = 0;
    for (uint32_t cell : buckets_[bucket]) count += cell == kEmpty;
    return count;
  }
  bool replace(size_t bucket, uint32_t cell, uint32_t new_cell) {
    Bucket& cells = buckets_[bucket];
    uint32_t matches = 0;
    for (size_t i = 0; i < kCells; ++i) matches |= uint32_t{cells[i] == cell} << i;
    if (matches) cells[static_cast<size_t>(std::countr_zero(matches))] = new_cell;
    return matches != 0;
  }

  LargeVector<Bucket> buckets_;
  unsigned position_bits_;
  size_t size_ = 0;
};

}  // namespace stream_qc
