// A stable sort by time, several times faster than NumPy's comparison sort of an index.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace stream_qc::tables {

// The rows in order of time, and of position among equal times. No time may be NaN.
std::vector<std::uint32_t> time_order(std::span<const double> times);

}  // namespace stream_qc::tables
