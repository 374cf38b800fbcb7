// The maintainers of Chen et al., "Scalable Algorithm for Dynamic Quasi-clique Detection".
#pragma once

#include "engine/maintainer.hpp"

namespace stream_qc {

// Null if the configuration names none of them.
std::unique_ptr<Maintainer> make_paper_maintainer(const Graph& graph, const Config& config);

}  // namespace stream_qc
