// Little-endian byte streams for saved state. A reader trusts nothing that it reads.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <stdexcept>
#include <type_traits>
#include <vector>

#include "engine/memory.hpp"

namespace stream_qc {

static_assert(std::endian::native == std::endian::little);

struct CorruptState : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Throws CorruptState unless what was read makes sense.
inline void expect(bool holds, const char* what) {
  if (!holds) throw CorruptState(what);
}

// Types whose every bit pattern is a value, and that have no padding.
template <class T>
concept Storable = !std::is_same_v<T, bool> &&
                   (std::is_arithmetic_v<T> || std::has_unique_object_representations_v<T>);

class Writer {
 public:
  // Takes an empty buffer, so that a caller can allocate the memory beforehand.
  explicit Writer(Buffer buffer = {}) : bytes_(std::move(buffer)) {}

  template <Storable T>
  void value(const T& item) {
    raw(std::span(&item, 1));
  }

  // A count, then the items.
  template <class Range>
  void array(const Range& items) {
    value<uint64_t>(items.size());
    raw(std::span(items.data(), items.size()));
  }

  template <class T, size_t N>
    requires Storable<std::remove_const_t<T>>
  void raw(std::span<T, N> items) {
    if (!items.empty())
      std::memcpy(bytes_.extend(items.size_bytes()), items.data(), items.size_bytes());
  }

  // Appends this many bytes for the caller to fill.
  uint8_t* extend(size_t bytes) { return bytes_.extend(bytes); }
  void reserve(size_t more) { bytes_.reserve(bytes_.size() + more); }
  Buffer finish() { return std::move(bytes_); }

 private:
  Buffer bytes_;
};

class Reader {
 public:
  explicit Reader(std::span<const uint8_t> bytes) : rest_(bytes) {}

  template <Storable T>
  T value() {
    T item;
    raw(std::span(&item, 1));
    return item;
  }

  // A count of items that take at least this many bytes each, so it is safe to allocate for.
  size_t count(size_t item_bytes) {
    const auto items = value<uint64_t>();
    expect(items <= rest_.size() / item_bytes, "a count exceeds the data");
    return items;
  }

  template <Storable T>
  std::vector<T> array() {
    std::vector<T> items(count(sizeof(T)));
    raw(std::span(items));
    return items;
  }

  template <Storable T, size_t N>
  void raw(std::span<T, N> items) {
    expect(items.size_bytes() <= rest_.size(), "the data ends early");
    if (!items.empty()) std::memcpy(items.data(), rest_.data(), items.size_bytes());
    rest_ = rest_.subspan(items.size_bytes());
  }

  void skip_array(size_t item_bytes) {
    const size_t items = count(item_bytes);
    rest_ = rest_.subspan(items * item_bytes);
  }

  size_t remaining() const { return rest_.size(); }

 private:
  std::span<const uint8_t> rest_;
};

}  // namespace stream_qc
