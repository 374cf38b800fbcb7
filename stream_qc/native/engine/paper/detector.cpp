#include "engine/paper/detector.hpp"

#include <algorithm>

namespace stream_qc::paper {

std::span<const Vertex> Detector::detect(Vertex u, uint64_t least) {
  const uint64_t size = closed_degree(graph_, u);
  if (size < least) return {};
  const uint64_t others_needed = std::max(least, size_needed(u)) - 1;
  if (pool_.size() < size) pool_.resize(size);

  // Only the neighbours that count towards the γ-degree are large enough to contain γ of N(u).
  const uint64_t large = gamma_.of(size);
  size_t others = 0;
  for (const Vertex v : graph_.neighbours(u)) {
    pool_[others] = v;
    others += closed_degree(graph_, v) >= large;
  }
  if (others < others_needed) return {};

  others = containment_->select(u, {pool_.data(), others}, others_needed);
  if (others < others_needed) return {};
  pool_[others] = u;
  return {pool_.data(), others + 1};
}

}  // namespace stream_qc::paper
