#include "engine/neighbour_list.hpp"

#include <bit>
#include <new>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace stream_qc {
namespace {

// A capacity is a whole number of these.
constexpr uint32_t kBlock = 8;

uint32_t with_headroom(uint32_t size) { return size + size / 3 + 1; }

}  // namespace

void NeighbourList::push(Vertex v) {
  if (size_ == capacity_) reallocate(with_headroom(size_));
  items_[size_] = v;
  if (indexed()) index_place(size_);
  ++size_;
}

bool NeighbourList::erase(Vertex v) {
  uint32_t place;
  if (indexed()) {
    const uint32_t cell = find_cell(v);
    place = index()[cell];
    if (place == kEmpty) return false;
    uint32_t last = home_cell(items_[size_ - 1]);
    while (index()[last] != size_ - 1) last = next_cell(last);
    index()[last] = place;
    items_[place] = items_[--size_];
    clear_cell(cell);
  } else {
    place = scan(v);
    if (place == size_) return false;
    items_[place] = items_[--size_];
  }
  if (size_ + kBlock < capacity_ / 3) reallocate(with_headroom(size_));
  return true;
}

void NeighbourList::assign(std::span<const Vertex> vertices) {
  size_ = 0;
  reallocate(static_cast<uint32_t>(vertices.size() + vertices.size() / 8));
  for (Vertex v : vertices) push(v);
}

// Returns the size if the vertex is absent.
uint32_t NeighbourList::scan(Vertex v) const {
#ifdef __SSE2__
  // Every x86-64 CPU has these. Whole blocks are read, and a match past the size is ignored.
  const __m128i wanted = _mm_set1_epi32(static_cast<int>(v));
  for (uint32_t start = 0; start < size_; start += kBlock) {
    const auto* block = reinterpret_cast<const __m128i*>(items_ + start);
    const __m128i equal = _mm_packs_epi32(_mm_cmpeq_epi32(_mm_loadu_si128(block), wanted),
                                          _mm_cmpeq_epi32(_mm_loadu_si128(block + 1), wanted));
    if (const auto bits = static_cast<uint32_t>(_mm_movemask_epi8(equal))) {
      return std::min(size_, start + static_cast<uint32_t>(std::countr_zero(bits)) / 2);
    }
  }
  return size_;
#else
  return static_cast<uint32_t>(std::find(items_, items_ + size_, v) - items_);
#endif
}

// Returns an empty cell if the vertex is absent.
uint32_t NeighbourList::find_cell(Vertex v) const {
  uint32_t cell = home_cell(v);
  while (index()[cell] != kEmpty && items_[index()[cell]] != v) cell = next_cell(cell);
  return cell;
}

void NeighbourList::index_place(uint32_t place) {
  uint32_t cell = home_cell(items_[place]);
  while (index()[cell] != kEmpty) cell = next_cell(cell);
  index()[cell] = place;
}

// Moves later entries back, so that no search meets a gap before its item.
void NeighbourList::clear_cell(uint32_t gap) {
  for (uint32_t cell = next_cell(gap); index()[cell] != kEmpty; cell = next_cell(cell)) {
    const uint32_t home = home_cell(items_[index()[cell]]);
    const bool stays = gap < cell ? gap < home && home <= cell : gap < home || home <= cell;
    if (!stays) index()[std::exchange(gap, cell)] = index()[cell];
  }
  index()[gap] = kEmpty;
}

void NeighbourList::reallocate(uint32_t least) {
  // Never 0, for which realloc may free the items and return null.
  const uint32_t capacity = std::max((least + kBlock - 1) / kBlock * kBlock, kBlock);
  const size_t cells = capacity > kLongestScanned ? capacity + capacity / 2 : 0;
  auto* moved = static_cast<Vertex*>(std::realloc(items_, (capacity + cells) * sizeof(Vertex)));
  if (!moved) throw std::bad_alloc();
  items_ = moved;
  capacity_ = capacity;
  if (!indexed()) return;
  std::fill_n(index(), cells, kEmpty);
  for (uint32_t place = 0; place < size_; ++place) index_place(place);
}

}  // namespace stream_qc
