// The default search under `track: all`. docs/local-search.md describes it.
#pragma once

#include "engine/maintainer.hpp"

namespace stream_qc {

std::unique_ptr<Maintainer> make_group_search(const Graph& graph, const Config& config,
                                              GroupPublisher& groups);

}  // namespace stream_qc
