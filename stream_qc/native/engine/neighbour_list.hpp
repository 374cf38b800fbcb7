// One vertex's neighbours: a plain array, with a hash index behind it once it is long.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <span>
#include <utility>

#include "engine/memory.hpp"

namespace stream_qc {

using Vertex = uint32_t;
inline constexpr Vertex kNoVertex = UINT32_MAX;

constexpr uint64_t edge_key(Vertex u, Vertex v) {
  return uint64_t{std::min(u, v)} << 32 | std::max(u, v);
}

// New items go last, and the last item fills the place of an erased one.
class NeighbourList {
 public:
  NeighbourList() = default;
  NeighbourList(NeighbourList&& other) noexcept
      : items_(std::exchange(other.items_, nullptr)),
        size_(other.size_),
        capacity_(other.capacity_) {}
  ~NeighbourList() { std::free(items_); }

  uint32_t size() const { return size_; }
  std::span<const Vertex> items() const { return {items_, size_}; }
  bool contains(Vertex v) const {
    return indexed() ? index()[find_cell(v)] != kEmpty : scan(v) < size_;
  }

  // The vertex must not be in the list.
  void push(Vertex v);
  bool erase(Vertex v);
  void assign(std::span<const Vertex> vertices);

  void prefetch_items() const {
    const uint32_t end = std::min(size_, kLongestScanned);
    for (uint32_t i = 0; i < end; i += kPerCacheLine) prefetch(items_ + i);
    prefetch(items_ + size_);
  }
  void prefetch_search(Vertex v) const {
    if (!indexed()) return prefetch_items();
    prefetch(index() + home_cell(v));
    prefetch(items_ + size_);
  }
  // Some time after `prefetch_search`: what a search or an erase then reads through the index.
  void prefetch_found(Vertex v) const {
    if (!indexed()) return;
    prefetch(index() + home_cell(items_[size_ - 1]));
    for (uint32_t cell = home_cell(v); index()[cell] != kEmpty; cell = next_cell(cell)) {
      prefetch(items_ + index()[cell]);
    }
  }

 private:
  static constexpr uint32_t kLongestScanned = 256;
  static constexpr uint32_t kPerCacheLine = 16;
  static constexpr uint32_t kEmpty = UINT32_MAX;

  bool indexed() const { return capacity_ > kLongestScanned; }
  // Linear probing over the items' places.
  uint32_t* index() const { return items_ + capacity_; }
  uint32_t cell_count() const { return capacity_ + capacity_ / 2; }
  uint32_t home_cell(Vertex v) const {
    return static_cast<uint32_t>(uint64_t{v * 0x9e3779b1u} * cell_count() >> 32);
  }
  uint32_t next_cell(uint32_t cell) const { return cell + 1 == cell_count() ? 0 : cell + 1; }

  uint32_t scan(Vertex v) const;
  uint32_t find_cell(Vertex v) const;
  void index_place(uint32_t place);
  void clear_cell(uint32_t cell);
  void reallocate(uint32_t least);

  Vertex* items_ = nullptr;
  uint32_t size_ = 0, capacity_ = 0;
};

}  // namespace stream_qc
