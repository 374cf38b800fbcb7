// Finds a valid set by removing the weakest vertices from a larger one.
#pragma once

#include <vector>

#include "engine/search/context.hpp"

namespace stream_qc {

// Both may find nothing.
std::vector<Vertex> peel(SearchContext& context, std::span<const Vertex> vertices);
std::vector<Vertex> peel_whole_graph(SearchContext& context);

}  // namespace stream_qc
