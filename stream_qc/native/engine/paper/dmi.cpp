#include "engine/paper/dmi.hpp"

#include <algorithm>
#include <utility>

#include "engine/paper/stopwatch.hpp"

namespace stream_qc::paper {
namespace {

// An empty list brings a rebuild forward only after one update for this many edges. A sparse
// graph, whose list is always empty, then costs a constant time per update.
constexpr uint64_t kEdgesPerUpdate = 16;

}  // namespace

Dmi::Dmi(const Graph& graph, const Rule& rule, const Parameters& parameters,
         std::unique_ptr<Containment> containment)
    : graph_(graph),
      batch_(parameters.rebuild_every),
      detector_(graph, parameters, std::move(containment)),
      gamma_degrees_(graph, parameters.gamma),
      list_(graph, rule, parameters) {}

void Dmi::forget_graph() {
  detector_.containment().reset();
  gamma_degrees_.reset();
}

void Dmi::build() {
  forget_graph();
  list_.clear();
  rebuild();
}

// The paper's Build, except that the candidates stay: they are valid, and may be the best.
void Dmi::rebuild() {
  const Stopwatch stopwatch(rebuild_seconds);
  since_build_ = 0;
  std::vector<std::pair<int64_t, Vertex>> centres;  // The γ-degree is negated, to sort descending.
  for (const Vertex u : graph_.vertices()) {
    if (closed_degree(graph_, u) < list_.size_to_enter()) continue;
    const uint32_t bound = gamma_degrees_.of(u);
    if (bound >= list_.size_to_enter() && bound >= detector_.size_needed(u)) {
      centres.emplace_back(-int64_t{bound}, u);
    }
  }
  std::ranges::sort(centres);
  for (const auto& [negated, u] : centres) {
    if (static_cast<uint64_t>(-negated) < list_.size_to_enter()) break;
    offer(u);
  }
}

void Dmi::edge_added(Vertex u, Vertex v) {
  detector_.containment().edge_added(u, v);
  gamma_degrees_.edge_added(u, v);
  list_.edge_added(u, v);
  if (++since_build_ == batch_) return rebuild();
  for (const Vertex w : gamma_degrees_.raised_by(u, v, list_.size_to_enter())) offer(w);
}

void Dmi::edge_deleted(Vertex u, Vertex v) {
  detector_.containment().edge_deleted(u, v);
  gamma_degrees_.edge_deleted(u, v);
  list_.edge_deleted(u, v);
  ++since_build_;
  const bool starved = list_.all().empty() && since_build_ * kEdgesPerUpdate >= graph_.edge_count();
  if (since_build_ == batch_ || starved) rebuild();
}

void Dmi::save(Writer& out) const {
  out.value(since_build_);
  list_.save(out);
}

void Dmi::load(Reader& in) {
  since_build_ = in.value<uint64_t>();
  expect(since_build_ < batch_, "a rebuild is overdue");
  list_.load(in);
  forget_graph();
}

Maintainer::Inspection Dmi::inspect() {
  Inspection state{{"candidates", {}}, {"gamma_degrees", {}}, {"signatures", {}}};
  for (const InducedSet& clique : list_.all()) {
    auto& row = state["candidates"].emplace_back(1, static_cast<int64_t>(clique.edges()));
    row.insert(row.end(), clique.members().begin(), clique.members().end());
  }
  for (const Vertex u : graph_.vertices()) {
    state["gamma_degrees"].push_back({u, gamma_degrees_.of(u)});
    const auto signature = detector_.containment().signature(u);
    auto& row = state["signatures"].emplace_back(1, u);
    row.insert(row.end(), signature.begin(), signature.end());
  }
  return state;
}

}  // namespace stream_qc::paper
