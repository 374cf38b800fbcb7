#include "engine/maintainer.hpp"

#include "engine/paper/maintainers.hpp"
#include "engine/search/local_search.hpp"

namespace stream_qc {

std::unique_ptr<Maintainer> make_maintainer(const Graph& graph, const Config& config) {
  if (config.algorithm == "dmi-ls") return make_local_search(graph, config);
  if (auto maintainer = make_paper_maintainer(graph, config)) return maintainer;
  throw std::invalid_argument("unknown algorithm " + config.algorithm);
}

}  // namespace stream_qc
