// An induced subgraph as an adjacency bit matrix. A vertex's slot is its row and column number.
#pragma once

#include <vector>

#include "engine/search/context.hpp"
#include "engine/vertex_slots.hpp"

namespace stream_qc {

class Region {
 public:
  static constexpr uint32_t kMostSlots = 16384;

  struct Placement {
    uint32_t slot;  // An occupied slot, or the first empty one.
    Vertex vertex;
  };

  // Empties it, leaving room for at least this many vertices.
  void reset(uint32_t capacity);
  // Puts vertices that have no slot yet in these slots, and reads their edges.
  void place(SearchContext& context, std::span<const Placement> placements);

  void flip_edge(uint32_t a, uint32_t b) {
    flip_bit(edit_row(a), b);
    flip_bit(edit_row(b), a);
  }

  const VertexSlots& slots() const { return slots_; }
  uint32_t words() const { return words_; }
  uint32_t capacity() const { return 64 * words_; }
  const uint64_t* row(uint32_t slot) const { return &bits_[size_t{slot} * words_]; }

 private:
  uint64_t* edit_row(uint32_t slot) { return &bits_[size_t{slot} * words_]; }
  void read_row(SearchContext& context, uint32_t slot, const uint16_t* marks, uint8_t* flags);

  VertexSlots slots_;
  std::vector<uint64_t> bits_;
  uint32_t words_ = 0;
};

}  // namespace stream_qc
