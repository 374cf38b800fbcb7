// A few vertices, each in a numbered slot, with quick look-up both ways.
#pragma once

#include <span>
#include <vector>

#include "engine/hash_index.hpp"
#include "engine/neighbour_list.hpp"

namespace stream_qc {

class VertexSlots {
  // Sparse, since most look-ups miss and should end at the first cell.
  using Index = HashIndex<25>;

 public:
  static constexpr uint32_t kNoSlot = Index::kAbsent;

  uint32_t size() const { return static_cast<uint32_t>(vertices_.size()); }
  std::span<const Vertex> vertices() const { return vertices_; }
  Vertex operator[](uint32_t slot) const { return vertices_[slot]; }

  uint32_t slot_of(Vertex v) const {
    return index_.find(hash(v), [](uint32_t) { return true; });
  }

  // The vertex must have no slot yet.
  void push(Vertex v) {
    index_.insert(hash(v), size());
    vertices_.push_back(v);
  }

  // The vertex must have no slot yet.
  void replace(uint32_t slot, Vertex v) {
    index_.erase(hash(vertices_[slot]), slot);
    index_.insert(hash(v), slot);
    vertices_[slot] = v;
  }

  // The last vertex takes over the slot.
  void erase(uint32_t slot) {
    index_.erase(hash(vertices_[slot]), slot);
    vertices_[slot] = vertices_.back();
    vertices_.pop_back();
    if (slot < size()) index_.replace(hash(vertices_[slot]), size(), slot);
  }

  void clear() {
    vertices_.clear();
    index_.clear();
  }

  void reserve(uint32_t count) {
    vertices_.reserve(count);
    index_.reserve(count);
  }

 private:
  // A bijection, so equal hashes mean equal vertices.
  static uint32_t hash(Vertex v) { return v * 0x9e3779b1u; }

  std::vector<Vertex> vertices_;
  Index index_;
};

}  // namespace stream_qc
