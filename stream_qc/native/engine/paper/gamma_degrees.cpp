#include "engine/paper/gamma_degrees.hpp"

#include <algorithm>

namespace stream_qc::paper {

void GammaDegrees::reset() {
  size_histogram_.clear();
  sizes_.assign(graph_.vertex_bound(), 0);
  for (const Vertex v : graph_.vertices()) update(v);
}

void GammaDegrees::edge_changed(Vertex u, Vertex v) {
  sizes_.resize(graph_.vertex_bound());
  update(u);
  update(v);
}

void GammaDegrees::update(Vertex v) {
  uint32_t& size = sizes_[v];
  if (size > 0) --size_histogram_[size];
  size = graph_.degree(v) > 0 ? graph_.degree(v) + 1 : 0;
  if (size >= size_histogram_.size()) size_histogram_.resize(size_t{size} + 1);
  if (size > 0) ++size_histogram_[size];
}

uint32_t GammaDegrees::count_large(std::span<const Vertex> vertices, uint32_t large) const {
  uint32_t total = 0;
  for (const Vertex v : vertices) total += sizes_[v] >= large;
  return total;
}

uint32_t GammaDegrees::of(Vertex u) const {
  return 1 + count_large(graph_.neighbours(u), static_cast<uint32_t>(gamma_.of(sizes_[u])));
}

std::span<Vertex> GammaDegrees::large_neighbours(Vertex u, size_t needed,
                                                 std::vector<Vertex>& out) const {
  const auto neighbours = graph_.neighbours(u);
  if (neighbours.size() < needed) return {};
  const auto large = static_cast<uint32_t>(gamma_.of(sizes_[u]));

  // Counting is much quicker than collecting, and most vertices fail before the end.
  constexpr size_t kStride = 32;
  size_t possible = neighbours.size();
  for (size_t start = 0; start < neighbours.size(); start += kStride) {
    const auto part = neighbours.subspan(start, std::min(kStride, neighbours.size() - start));
    possible -= part.size() - count_large(part, large);
    if (possible < needed) return {};
  }

  if (out.size() <= possible) out.resize(possible + 1);
  size_t found = 0;
  for (const Vertex v : neighbours) {
    out[found] = v;
    found += sizes_[v] >= large;
  }
  return {out.data(), found};
}

std::vector<Vertex> GammaDegrees::at_least(uint64_t least) const {
  std::vector<Vertex> vertices;
  for (Vertex u = 0; u < sizes_.size(); ++u) {
    if (sizes_[u] >= least) vertices.push_back(u);
  }
  return vertices;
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
  return static_cast<uint64_t>(std::min<__uint128_t>(largest, size_histogram_.size() - 1));
}

void GammaDegrees::collect_raised_by(Vertex x, Vertex other_end, uint64_t least) {
  const uint64_t size = sizes_[x];
  const uint64_t highest = largest_served_by(size);
  if (highest < least) return;
  const uint64_t other_size = sizes_[other_end];
  if (least <= other_size && other_size <= highest) raised_.push_back(other_end);

  // An old neighbour gains x only if x has just grown large enough for it. For a hub there is
  // seldom any vertex of such a size, and then its neighbours need no scan.
  const uint64_t lowest = std::max(largest_served_by(size - 1) + 1, least);
  uint64_t vertices = 0;
  for (uint64_t other = lowest; other <= highest && vertices == 0; ++other) {
    vertices = size_histogram_[other] - (other == size);
  }
  if (vertices == 0) return;
  for (const Vertex w : graph_.neighbours(x)) {
    if (sizes_[w] - lowest <= highest - lowest) raised_.push_back(w);
  }
}

}  // namespace stream_qc::paper
