#include "engine/search/region.hpp"

#include "engine/search/kernels.hpp"

namespace stream_qc {

void Region::reset(uint32_t capacity) {
  words_ = (capacity + 63) / 64;
  slots_.clear();
  bits_.clear();
}

// GCC would leave the small calls in its loops as calls.
[[gnu::flatten]] void Region::place(SearchContext& context, std::span<const Placement> placements) {
  constexpr size_t kAhead = 3;
  thread_local std::vector<uint8_t> flags;
  thread_local std::vector<uint64_t> kept, before;
  flags.resize(std::max<size_t>(flags.size(), capacity() + 1));
  kept.assign(words_, 0);
  for (uint32_t slot = 0; slot < slots_.size(); ++slot) flip_bit(kept.data(), slot);
  for (const auto& [slot, vertex] : placements) {
    context.graph.prefetch_degree(vertex);
    if (slot == slots_.size()) {
      slots_.push(vertex);
    } else {
      slots_.replace(slot, vertex);
      flip_bit(kept.data(), slot);
    }
  }
  bits_.resize(size_t{slots_.size()} * words_);
  context.work += 2 * slots_.size() + (cost::kSlot + 2 * words_) * placements.size();

  uint16_t* marks = context.marks();
  for (uint32_t slot = 0; slot < slots_.size(); ++slot) {
    marks[slots_[slot]] = static_cast<uint16_t>(slot + 1);
  }
  for (size_t i = 0; i < placements.size(); ++i) {
    if (i + kAhead < placements.size())
      context.graph.prefetch_neighbours(placements[i + kAhead].vertex);
    const uint32_t slot = placements[i].slot;
    before.assign(row(slot), row(slot) + words_);
    read_row(context, slot, marks, flags.data());
    for (uint32_t word = 0; word < words_; ++word) {
      for_each_bit((before[word] ^ row(slot)[word]) & kept[word], 64 * word, [&](uint32_t other) {
        flip_bit(edit_row(other), slot);
        context.work += 2;
      });
    }
  }
  for (Vertex v : slots_.vertices()) marks[v] = 0;
}

// Neighbours that have no slot all write to flags[0], which saves a branch in the loop.
void Region::read_row(SearchContext& context, uint32_t slot, const uint16_t* marks,
                      uint8_t* flags) {
  const Vertex v = slots_[slot];
  if (context.graph.degree(v) <= cost::kEdgeLookUp * slots_.size()) {
#pragma GCC unroll 4
    for (Vertex neighbour : context.read_neighbours(v)) flags[marks[neighbour]] = 255;
  } else {
    for (uint32_t other = 0; other < slots_.size(); ++other) {
      flags[other + 1] = context.graph.is_neighbour(v, slots_[other]) ? 255 : 0;
    }
    context.work += cost::kEdgeLookUp * slots_.size();
  }
  kKernels.pack(flags + 1, edit_row(slot), words_);
}

}  // namespace stream_qc
