#include "engine/paper/dmi.hpp"

#include <algorithm>
#include <utility>

#include "engine/groups/publisher.hpp"
#include "engine/paper/stopwatch.hpp"

namespace stream_qc::paper {
namespace {

// An empty list brings a rebuild forward only after one update for this many edges. A sparse
// graph, whose list is always empty, then costs a constant time per update.
constexpr uint64_t kEdgesPerUpdate = 16;

// How many centres ahead a rebuild prefetches neighbours.
constexpr size_t kLookAhead = 4;

}  // namespace

Dmi::Dmi(const Graph& graph, const Rule& rule, const Parameters& parameters,
         std::unique_ptr<Containment> containment)
    : graph_(graph),
      batch_(parameters.rebuild_every),
      detector_(graph, parameters, std::move(containment)),
      list_(graph, rule, parameters) {}

void Dmi::build() {
  detector_.reset();
  list_.clear();
  rebuild();
}

// The paper's Build, except that the candidates stay: they are valid, and may be the best.
void Dmi::rebuild() {
  const Stopwatch stopwatch(rebuild_seconds);
  since_build_ = 0;
  std::vector<std::pair<int64_t, Vertex>> order;  // The γ-degree is negated, to sort descending.
  for (const Vertex u : hopeful_centres()) {
    order.emplace_back(-int64_t{detector_.gamma_degrees().of(u)}, u);
  }
  std::ranges::sort(order);
  for (const auto& [negated, u] : order) {
    if (static_cast<uint64_t>(-negated) < list_.size_to_enter()) break;
    offer(u);
  }
}

// Leaves out vertices that cannot yield a set large enough to enter. Against a full list that is
// nearly all of them, and Detect says so for less than it costs to put them in order.
std::vector<Vertex> Dmi::hopeful_centres() {
  const uint64_t least = list_.size_to_enter();
  std::vector<Vertex> centres = detector_.gamma_degrees().at_least(least);
  if (!list_.full()) return centres;

  std::vector<Vertex> hopeful;
  for (size_t i = 0; i < centres.size(); ++i) {
    if (i + kLookAhead < centres.size()) graph_.prefetch_neighbours(centres[i + kLookAhead]);
    if (!detector_.detect(centres[i], least).empty()) hopeful.push_back(centres[i]);
  }
  return hopeful;
}

void Dmi::edge_added(Vertex u, Vertex v) {
  detector_.edge_added(u, v);
  list_.edge_added(u, v);
  if (++since_build_ == batch_) return rebuild();
  for (const Vertex w : detector_.gamma_degrees().raised_by(u, v, list_.size_to_enter())) offer(w);
}

void Dmi::edge_deleted(Vertex u, Vertex v) {
  detector_.edge_deleted(u, v);
  list_.edge_deleted(u, v);
  ++since_build_;
  const bool starved = list_.all().empty() && since_build_ * kEdgesPerUpdate >= graph_.edge_count();
  if (since_build_ == batch_ || starved) rebuild();
}

void Dmi::offer_all(GroupPublisher& groups) {
  list_.take_changed();
  for (const InducedSet& clique : list_.all()) groups.offer(clique.members());
}

// A group that has changed may have released the members that a candidate needs.
void Dmi::offer_changes(GroupPublisher& groups) {
  if (list_.take_changed() || groups.has_changes()) offer_all(groups);
}

void Dmi::save(Writer& out) const {
  out.value(since_build_);
  list_.save(out);
}

void Dmi::load(Reader& in) {
  since_build_ = in.value<uint64_t>();
  expect(since_build_ < batch_, "a rebuild is overdue");
  list_.load(in);
  detector_.reset();
}

Maintainer::Inspection Dmi::inspect() {
  Inspection state{{"candidates", {}}, {"gamma_degrees", {}}, {"signatures", {}}};
  for (const InducedSet& clique : list_.all()) {
    auto& row = state["candidates"].emplace_back(1, static_cast<int64_t>(clique.edges()));
    row.insert(row.end(), clique.members().begin(), clique.members().end());
  }
  for (const Vertex u : graph_.vertices()) {
    state["gamma_degrees"].push_back({u, detector_.gamma_degrees().of(u)});
    const auto signature = detector_.containment().signature(u);
    auto& row = state["signatures"].emplace_back(1, u);
    row.insert(row.end(), signature.begin(), signature.end());
  }
  return state;
}

}  // namespace stream_qc::paper
