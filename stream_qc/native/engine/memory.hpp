// Memory for large arrays. Huge pages spare them most page faults and address translations.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

namespace stream_qc {

// Small sizes come from the ordinary heap. Large ones go back to the system when released.
void* allocate_pages(size_t bytes);
void release_pages(void* memory, size_t bytes) noexcept;

template <class T>
struct PageAllocator {
  using value_type = T;
  PageAllocator() = default;
  template <class U>
  PageAllocator(const PageAllocator<U>&) {}
  T* allocate(size_t count) { return static_cast<T*>(allocate_pages(count * sizeof(T))); }
  void deallocate(T* items, size_t count) noexcept { release_pages(items, count * sizeof(T)); }
  bool operator==(const PageAllocator&) const = default;
};

template <class T>
using LargeVector = std::vector<T, PageAllocator<T>>;

// Growable bytes that, unlike a vector's, are not written before they are used.
class Buffer {
 public:
  Buffer() = default;
  Buffer(Buffer&& other) noexcept { swap(other); }
  Buffer& operator=(Buffer&& other) noexcept {
    swap(other);
    return *this;
  }
  ~Buffer() { release_pages(data_, capacity_); }

  const uint8_t* data() const { return data_; }
  size_t size() const { return size_; }
  void reserve(size_t capacity);
  // Takes the page faults of the reserved memory now. They cost more than filling it does.
  void prefault();

  // Appends this many bytes for the caller to fill.
  uint8_t* extend(size_t bytes) {
    if (size_ + bytes > capacity_) reserve(2 * capacity_ + bytes + 64);
    return data_ + std::exchange(size_, size_ + bytes);
  }

 private:
  void swap(Buffer& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
  }

  uint8_t* data_ = nullptr;
  size_t size_ = 0, capacity_ = 0;
};

inline void prefetch(const void* address) {
  __builtin_prefetch(address);
  // GCC takes a function that only prefetches to have no effect, and drops the calls to it.
  __asm__ volatile("");
}

inline void prefetch_bytes(const void* start, size_t bytes) {
  constexpr size_t kCacheLine = 64;
  for (size_t at = 0; at < bytes; at += kCacheLine) prefetch(static_cast<const char*>(start) + at);
}

}  // namespace stream_qc
