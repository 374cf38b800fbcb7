#include "engine/maintainer.hpp"

#include "engine/group_search/group_search.hpp"
#include "engine/paper/maintainers.hpp"
#include "engine/search/local_search.hpp"

namespace stream_qc {

std::unique_ptr<Maintainer> make_maintainer(const Graph& graph, const Config& config,
                                            GroupPublisher* groups) {
  if (config.algorithm == "dmi-ls") {
    return groups ? make_group_search(graph, config, *groups) : make_local_search(graph, config);
  }
  if (auto maintainer = make_paper_maintainer(graph, config)) return maintainer;
  throw std::invalid_argument("unknown algorithm " + config.algorithm);
}

}  // namespace stream_qc
