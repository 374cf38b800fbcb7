#include "engine/paper/nsf.hpp"

#include "engine/groups/publisher.hpp"
#include "engine/induced_set.hpp"
#include "engine/paper/stopwatch.hpp"

namespace stream_qc::paper {

Nsf::Nsf(const Graph& graph, const Rule& rule, const Parameters& parameters,
         std::unique_ptr<Containment> containment)
    : graph_(graph),
      rule_(rule),
      batch_(parameters.rebuild_every),
      redetect_limit_(parameters.redetect_limit),
      detector_(graph, parameters, std::move(containment)),
      detected_(graph),
      tracks_all_(parameters.tracks_all) {}

void Nsf::forget_graph() {
  detector_.reset();
  sizes_.assign(graph_.vertex_bound(), 0);
  ranking_.clear();
  settled_centre_.reset();
}

void Nsf::build() {
  forget_graph();
  rebuild();
  extract();
}

void Nsf::rebuild() {
  const Stopwatch stopwatch(rebuild_seconds);
  since_build_ = 0;
  rebuilt_ = true;
  for (const Vertex u : graph_.vertices()) redetect(u);
}

void Nsf::edge_added(Vertex u, Vertex v) {
  sizes_.resize(graph_.vertex_bound());
  detector_.edge_added(u, v);
  update(u, v);
}

void Nsf::edge_deleted(Vertex u, Vertex v) {
  detector_.edge_deleted(u, v);
  update(u, v);
}

void Nsf::update(Vertex u, Vertex v) {
  // Detect reads only the edges that have an end in the centre's neighbourhood.
  for (const Vertex end : {u, v}) {
    if (settled_centre_ && (end == *settled_centre_ || graph_.has_edge(end, *settled_centre_))) {
      settled_centre_.reset();
    }
  }
  redetect(u);
  redetect(v);
  if (tracks_all_) redetected_.insert(redetected_.end(), {u, v});
  if (++since_build_ == batch_) rebuild();
  extract();
}

void Nsf::extract() {
  if (!ranking_.empty() && ranking_.begin()->second == settled_centre_) return;
  answer_.clear();
  settled_centre_.reset();
  for (uint64_t tries = 0; tries < redetect_limit_ && !ranking_.empty(); ++tries) {
    const auto [promised, centre] = *ranking_.begin();
    const auto found = redetect(centre);
    if (found.size() > answer_.size()) {
      answer_.assign(found.begin(), found.end());
      settled_centre_ = centre;
    }
    if (found.size() >= promised) break;
  }
}

std::span<const Vertex> Nsf::detect_valid(Vertex centre) {
  detected_.assign(detector_.detect(centre));
  return detected_.valid(rule_) ? detected_.members() : std::span<const Vertex>{};
}

// Ranks the centre by what Detect finds now. Returns that set if it is valid.
std::span<const Vertex> Nsf::redetect(Vertex centre) {
  const auto found = detect_valid(centre);
  rank(centre, static_cast<uint32_t>(found.size()));
  return found;
}

void Nsf::rank(Vertex centre, uint32_t size) {
  if (size == sizes_[centre]) return;
  if (sizes_[centre]) ranking_.erase({sizes_[centre], centre});
  if (size) ranking_.emplace(size, centre);
  sizes_[centre] = size;
}

void Nsf::offer_all(GroupPublisher& groups) {
  for (const auto& [size, centre] : ranking_) groups.offer(detect_valid(centre));
  redetected_.clear();
  rebuilt_ = false;
}

void Nsf::offer_changes(GroupPublisher& groups) {
  if (rebuilt_) return offer_all(groups);
  for (const Vertex centre : redetected_) {
    if (sizes_[centre]) groups.offer(detect_valid(centre));
  }
  redetected_.clear();
}

void Nsf::save(Writer& out) const {
  out.value(since_build_);
  out.array(answer_);
  out.value<uint64_t>(ranking_.size());
  for (const auto& [size, centre] : ranking_) {
    out.value(size);
    out.value(centre);
  }
}

void Nsf::load(Reader& in) {
  since_build_ = in.value<uint64_t>();
  expect(since_build_ < batch_, "a rebuild is overdue");
  InducedSet answer(graph_);
  answer.load(in);
  expect(answer.empty() || answer.valid(rule_), "the answer is no quasi-clique");
  answer_.assign(answer.members().begin(), answer.members().end());
  forget_graph();
  for (size_t left = in.count(sizeof(uint32_t) + sizeof(Vertex)); left > 0; --left) {
    const auto size = in.value<uint32_t>();
    const auto centre = in.value<Vertex>();
    expect(centre < sizes_.size() && size >= 2 && size <= closed_degree(graph_, centre),
           "a ranked set does not fit its centre");
    rank(centre, size);
  }
}

Maintainer::Inspection Nsf::inspect() {
  Inspection state{{"answer", {{answer_.begin(), answer_.end()}}}, {"ranking", {}}};
  for (const auto& [size, centre] : ranking_) state["ranking"].push_back({size, centre});
  return state;
}

}  // namespace stream_qc::paper
