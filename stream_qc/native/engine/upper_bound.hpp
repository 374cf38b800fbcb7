// A size that no valid set of a graph can exceed.
#pragma once

#include "engine/graph.hpp"
#include "engine/rule.hpp"

namespace stream_qc {

// Takes time in proportion to the edges.
uint32_t upper_bound(const Graph& graph, const Rule& rule);

}  // namespace stream_qc
