#include "engine/paper/detector.hpp"

#include <algorithm>
#include <utility>

namespace stream_qc::paper {

Detector::Detector(const Graph& graph, const Parameters& parameters,
                   std::unique_ptr<Containment> containment)
    : graph_(graph),
      share_(parameters.detect_share),
      gamma_degrees_(graph, parameters.gamma),
      containment_(std::move(containment)) {}

void Detector::reset() {
  gamma_degrees_.reset();
  containment_->reset();
}

void Detector::edge_added(Vertex u, Vertex v) {
  gamma_degrees_.edge_changed(u, v);
  containment_->edge_added(u, v);
}

void Detector::edge_deleted(Vertex u, Vertex v) {
  gamma_degrees_.edge_changed(u, v);
  containment_->edge_deleted(u, v);
}

std::span<const Vertex> Detector::detect(Vertex u, uint64_t least) {
  const uint64_t others_needed = std::max(least - 1, share_.of(closed_degree(graph_, u)));
  // No other neighbour is large enough to contain the share γ of N(u), whatever a sketch says.
  const auto pool = gamma_degrees_.large_neighbours(u, others_needed, found_);
  if (pool.empty()) return {};
  const size_t others = containment_->select(u, pool, others_needed);
  if (others == 0) return {};
  found_.resize(others);
  found_.push_back(u);
  return found_;
}

}  // namespace stream_qc::paper
