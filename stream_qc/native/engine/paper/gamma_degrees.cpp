#include "engine/paper/gamma_degrees.hpp"

#include <algorithm>

#include "engine/paper/containment.hpp"

namespace stream_qc::paper {

void GammaDegrees::reset() {
  census_.clear();
  for (const Vertex v : graph_.vertices()) count(graph_.degree(v));
}

void GammaDegrees::edge_added(Vertex u, Vertex v) {
  for (const Vertex x : {u, v}) {
    uncount(graph_.degree(x) - 1);
    count(graph_.degree(x));
  }
}

void GammaDegrees::edge_deleted(Vertex u, Vertex v) {
  for (const Vertex x : {u, v}) {
    uncount(graph_.degree(x) + 1);
    count(graph_.degree(x));
  }
}

void GammaDegrees::count(uint32_t degree) {
  if (degree >= census_.size()) census_.resize(size_t{degree} + 1);
  if (degree > 0) ++census_[degree];
}

void GammaDegrees::uncount(uint32_t degree) {
  if (degree > 0) --census_[degree];
}

uint32_t GammaDegrees::of(Vertex u) const {
  const uint64_t large = gamma_.of(closed_degree(graph_, u));
  uint32_t total = 1;
  for (const Vertex v : graph_.neighbours(u)) total += closed_degree(graph_, v) >= large;
  return total;
}

const std::vector<Vertex>& GammaDegrees::raised_by(Vertex u, Vertex v, uint64_t least) {
  raised_.clear();
  collect_raised_by(u, v, least);
  collect_raised_by(v, u, least);
  std::ranges::sort(raised_);
  raised_.erase(std::unique(raised_.begin(), raised_.end()), raised_.end());
  return raised_;
}

// The largest |N(w)| to whose γ-degree a neighbour with this |N(x)| counts: size / γ, rounded down.
uint64_t GammaDegrees::largest_served_by(uint64_t size) const {
  const __uint128_t scaled = __uint128_t{size} * gamma_.denominator;
  const __uint128_t largest =
      scaled >> 64 ? scaled / gamma_.numerator : static_cast<uint64_t>(scaled) / gamma_.numerator;
  return static_cast<uint64_t>(std::min<__uint128_t>(largest, census_.size()));
}

void GammaDegrees::collect_raised_by(Vertex x, Vertex other_end, uint64_t least) {
  const uint64_t size = closed_degree(graph_, x);
  const uint64_t highest = largest_served_by(size);
  if (highest < least) return;
  const uint64_t other_size = closed_degree(graph_, other_end);
  if (least <= other_size && other_size <= highest) raised_.push_back(other_end);

  // An old neighbour gains x only if x has just grown large enough for it. For a hub there is
  // seldom any vertex of such a size, and then its neighbours need no scan.
  const uint64_t lowest = std::max(largest_served_by(size - 1) + 1, least);
  uint64_t vertices = 0;
  for (uint64_t other = lowest; other <= highest && vertices == 0; ++other) {
    vertices = census_[other - 1] - (other == size);
  }
  if (vertices == 0) return;
  for (const Vertex w : graph_.neighbours(x)) {
    if (closed_degree(graph_, w) - lowest <= highest - lowest) raised_.push_back(w);
  }
}

}  // namespace stream_qc::paper
