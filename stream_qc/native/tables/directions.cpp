#include "tables/directions.hpp"

#include <bit>
#include <stdexcept>

namespace stream_qc::tables {

std::vector<std::uint32_t> one_way_deletes(const UpdatesView& updates) {
  constexpr std::uint32_t kNever = UINT32_MAX;
  if (updates.size() >= kNever) throw std::length_error("a directed file has too many rows");
  // Open addressing. A slot holds the latest row of one direction, and so its key as well.
  std::vector<std::uint32_t> slots(std::bit_ceil(2 * updates.size() + 1), kNever);
  const auto latest_row = [&](Id u, Id v) -> std::uint32_t& {
    std::uint64_t hash = static_cast<std::uint64_t>(u) * 0x9E3779B97F4A7C15;
    hash = (hash ^ hash >> 32 ^ static_cast<std::uint64_t>(v)) * 0xD6E8FEB86659FD93;
    for (std::size_t at = hash ^ hash >> 32;; ++at) {
      std::uint32_t& row = slots[at & (slots.size() - 1)];
      if (row == kNever || (updates.u[row] == u && updates.v[row] == v)) return row;
    }
  };

  std::vector<std::uint32_t> rows;
  for (std::uint32_t row = 0; row < updates.size(); ++row) {
    const Id u = updates.u[row], v = updates.v[row];
    latest_row(u, v) = row;
    if (Op{updates.op[row]} != Op::kDelete) continue;
    const std::uint32_t reverse = latest_row(v, u);
    if (reverse != kNever && Op{updates.op[reverse]} == Op::kAdd) rows.push_back(row);
  }
  return rows;
}

}  // namespace stream_qc::tables
