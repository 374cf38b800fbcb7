// A directed file's edge stays in the undirected graph while either direction is present.
#pragma once

#include <cstdint>
#include <vector>

#include "common/updates.hpp"

namespace stream_qc::tables {

// The rows that delete one direction while the other is present. Equal names must have equal ids.
std::vector<std::uint32_t> one_way_deletes(const UpdatesView& updates);

}  // namespace stream_qc::tables
