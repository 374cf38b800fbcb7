// dmi-ls: DMI's candidate list, kept up by a local search on a fixed budget of work.
#pragma once

#include "engine/maintainer.hpp"

namespace stream_qc {

std::unique_ptr<Maintainer> make_local_search(const Graph& graph, const Config& config);

}  // namespace stream_qc
