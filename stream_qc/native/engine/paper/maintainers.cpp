#include "engine/paper/maintainers.hpp"

#include "engine/paper/bottom_k.hpp"
#include "engine/paper/buffered_minhash.hpp"
#include "engine/paper/dmi.hpp"
#include "engine/paper/exact_containment.hpp"
#include "engine/paper/nsf.hpp"

namespace stream_qc {
namespace {

template <class Algorithm, class Containment>
std::unique_ptr<Maintainer> make(const Graph& graph, const Config& config) {
  const paper::Parameters parameters(config);
  return std::make_unique<Algorithm>(graph, config.rule, parameters,
                                     std::make_unique<Containment>(graph, parameters));
}

}  // namespace

std::unique_ptr<Maintainer> make_paper_maintainer(const Graph& graph, const Config& config) {
  using namespace paper;
  if (config.algorithm == "dmi-bf") return make<Dmi, BufferedMinHash>(graph, config);
  if (config.algorithm == "dmi-bt") return make<Dmi, BottomK>(graph, config);
  if (config.algorithm == "nsf-ns") return make<Nsf, ExactContainment>(graph, config);
  if (config.algorithm == "nsf-fn") return make<Nsf, BufferedMinHash>(graph, config);
  // No setting offers this one. Its Build is the benchmarks' NBSim baseline.
  if (config.algorithm == "dmi-exact") return make<Dmi, ExactContainment>(graph, config);
  return nullptr;
}

}  // namespace stream_qc
