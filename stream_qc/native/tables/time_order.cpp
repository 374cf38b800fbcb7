#include "tables/time_order.hpp"

#include <array>
#include <bit>
#include <numeric>
#include <stdexcept>

namespace stream_qc::tables {
namespace {

constexpr unsigned kDigitBits = 11;
constexpr std::uint64_t kDigitMask = (1u << kDigitBits) - 1;

// An integer that sorts as the time does. Adding 0 makes -0 equal to 0.
std::uint64_t key_of(double time) {
  const auto bits = std::bit_cast<std::uint64_t>(time + 0.0);
  return bits >> 63 ? ~bits : bits | std::uint64_t{1} << 63;
}

}  // namespace

// A radix sort, lowest digit first, over only the bits in which the times differ.
std::vector<std::uint32_t> time_order(std::span<const double> times) {
  const std::size_t count = times.size();
  if (count >= UINT32_MAX) throw std::length_error("a file has too many rows to sort");
  std::vector<std::uint64_t> keys(count), next_keys(count);
  std::vector<std::uint32_t> rows(count), next_rows(count);
  std::iota(rows.begin(), rows.end(), 0);
  std::uint64_t differing = 0;
  for (std::size_t row = 0; row < count; ++row) {
    keys[row] = key_of(times[row]);
    differing |= keys[row] ^ keys[0];
  }
  while (differing != 0) {
    const int shift = std::countr_zero(differing);
    differing &= ~(kDigitMask << shift);
    std::array<std::uint32_t, kDigitMask + 1> starts{};
    for (const std::uint64_t key : keys) ++starts[key >> shift & kDigitMask];
    std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), 0u);
    for (std::size_t i = 0; i < count; ++i) {
      const std::uint32_t place = starts[keys[i] >> shift & kDigitMask]++;
      next_keys[place] = keys[i];
      next_rows[place] = rows[i];
    }
    keys.swap(next_keys);
    rows.swap(next_rows);
  }
  return rows;
}

}  // namespace stream_qc::tables
