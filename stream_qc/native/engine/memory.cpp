#include "engine/memory.hpp"

#include <sys/mman.h>

#include <cstring>
#include <new>

namespace stream_qc {
namespace {

constexpr size_t kHugePage = size_t{2} << 20;

size_t whole_pages(size_t bytes) { return (bytes + kHugePage - 1) / kHugePage * kHugePage; }

}  // namespace

void* allocate_pages(size_t bytes) {
  if (bytes < kHugePage) return ::operator new(bytes);
  const size_t size = whole_pages(bytes);
  // Map a page too many, and keep the aligned part.
  void* mapped =
      mmap(nullptr, size + kHugePage, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  const auto address = reinterpret_cast<uintptr_t>(mapped);
  const size_t before = whole_pages(address) - address;
  char* start = static_cast<char*>(mapped) + before;
  if (before) munmap(mapped, before);
  munmap(start + size, kHugePage - before);
#ifdef MADV_HUGEPAGE
  madvise(start, size, MADV_HUGEPAGE);
#endif
  return start;
}

void release_pages(void* memory, size_t bytes) noexcept {
  if (bytes < kHugePage) {
    ::operator delete(memory);
  } else {
    munmap(memory, whole_pages(bytes));
  }
}

void Buffer::prefault() {
  constexpr size_t kPage = 4096;
  for (size_t at = size_; at < capacity_; at += kPage) data_[at] = 0;
}

void Buffer::reserve(size_t capacity) {
  if (capacity <= capacity_) return;
  auto* larger = static_cast<uint8_t*>(allocate_pages(capacity));
  if (size_) std::memcpy(larger, data_, size_);
  release_pages(std::exchange(data_, larger), std::exchange(capacity_, capacity));
}

}  // namespace stream_qc
