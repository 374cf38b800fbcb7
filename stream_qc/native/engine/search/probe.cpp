#include "engine/search/probe.hpp"

#include <algorithm>

namespace stream_qc {
namespace {

constexpr uint32_t kMostRead = 2048;
constexpr uint32_t kSamples = 4;
constexpr uint32_t kDenseSamplesNeeded = 2;

std::vector<Vertex>& shared_list() {
  thread_local std::vector<Vertex> list;
  return list;
}

// Up to a density of 2/3, a set of over two vertices may hold no triangle.
bool needs_triangles(const Rule& rule) { return !rule.alpha.reached(2, 3); }

}  // namespace

Probe::Probe(SearchContext& context, uint32_t min_size, uint32_t best_size)
    : context_(context),
      min_size_(min_size),
      max_size_(std::min(std::max(64u, 2 * best_size), kMostRead)),
      gathered_(shared_list()) {}

uint32_t Probe::gather_cost(const Graph& graph, Vertex u, Vertex v) {
  const uint32_t fewer = std::min({graph.degree(u), graph.degree(v), kMostRead});
  const uint32_t more = std::max(graph.degree(u), graph.degree(v));
  return 2 * cost::kListAccess + 2 * fewer + std::min(more, cost::kEdgeLookUp * fewer);
}

bool Probe::gather(Vertex u, Vertex v) {
  const Graph& graph = context_.graph;
  if (graph.degree(u) > graph.degree(v)) std::swap(u, v);
  gathered_.assign({u, v});
  gather_common(u, v);
  if (!needs_triangles(context_.rule)) gather_either(u, v);
  if (size() < min_size_) return false;

  const auto least_degree = static_cast<uint32_t>(context_.rule.alpha.of(min_size_ - 1));
  context_.work += 3 * size();
  const auto too_few = [&](Vertex w) { return graph.degree(w) < least_degree; };
  gathered_.erase(std::remove_if(gathered_.begin() + 2, gathered_.end(), too_few), gathered_.end());
  if (size() > max_size_) thin_out();
  return size() >= min_size_;
}

// Every other time it keeps the highest degrees, since a group of hubs is lost in any sample.
void Probe::thin_out() {
  if (context_.random.below(2)) {
    std::vector<uint64_t> ranked;
    for (Vertex w : std::span(gathered_).subspan(2))
      ranked.push_back(uint64_t{context_.graph.degree(w)} << 32 | w);
    // Standard libraries differ in the order that nth_element leaves, so it only finds the cut.
    const auto cut = ranked.begin() + (max_size_ - 2);
    std::ranges::nth_element(ranked, cut, std::greater());
    const auto below_cut = [&](Vertex w) {
      return (uint64_t{context_.graph.degree(w)} << 32 | w) <= *cut;
    };
    context_.work += cost::kSlot * size();
    gathered_.erase(std::remove_if(gathered_.begin() + 2, gathered_.end(), below_cut),
                    gathered_.end());
  }
  gathered_.resize(max_size_);
}

void Probe::gather_common(Vertex u, Vertex v) {
  const Graph& graph = context_.graph;
  graph.prefetch_neighbours(u);
  graph.prefetch_neighbours(v);
  const auto fewer = context_.read_neighbours(u, kMostRead);
  if (graph.degree(v) > cost::kEdgeLookUp * fewer.size()) {
    for (Vertex w : fewer) {
      if (graph.is_neighbour(v, w)) gathered_.push_back(w);
    }
    context_.work += cost::kEdgeLookUp * fewer.size();
    return;
  }
  uint16_t* marks = context_.marks();
  for (Vertex w : fewer) marks[w] = 1;
  gathered_.resize(fewer.size() + 3);
  Vertex* end = &gathered_[2];
#pragma GCC unroll 4
  for (Vertex w : context_.read_neighbours(v)) {
    *end = w;
    end += marks[w];
  }
  gathered_.resize(static_cast<size_t>(end - gathered_.data()));
  for (Vertex w : fewer) marks[w] = 0;
  context_.work += fewer.size();
}

void Probe::gather_either(Vertex u, Vertex v) {
  uint16_t* marks = context_.marks();
  for (Vertex w : gathered_) marks[w] = 1;
  for (Vertex end : {u, v}) {
    for (Vertex w : context_.read_neighbours(end, max_size_ / 2)) {
      if (!marks[w]) gathered_.push_back(w);
    }
  }
  // Only a common neighbour that the sample missed can be here twice.
  for (Vertex w : gathered_) marks[w] = 0;
  std::erase_if(gathered_, [&](Vertex w) { return std::exchange(marks[w], uint16_t{1}); });
  for (Vertex w : gathered_) marks[w] = 0;
  context_.work += 4 * size();
}

bool Probe::looks_dense() {
  if (min_size_ <= 3) return true;
  const auto needed = static_cast<uint32_t>(context_.rule.alpha.of(min_size_ - 1));
  uint16_t* marks = context_.marks();
  for (Vertex w : gathered_) marks[w] = 1;
  // Half of a valid set's members have about the needed degree or more, and a few samples meet one.
  const uint32_t others = size() - 2, start = context_.random.below(others);
  const uint32_t samples = std::min(others, kSamples);
  uint32_t dense_samples = 0;
  for (uint32_t i = 0; i < samples && dense_samples < kDenseSamplesNeeded; ++i) {
    const Vertex w = gathered_[2 + (start + i * others / samples) % others];
    uint32_t inside = 0;
    if (context_.graph.degree(w) <= cost::kEdgeLookUp * size()) {
      for (Vertex x : context_.read_neighbours(w)) inside += marks[x];
    } else {
      for (Vertex x : gathered_) inside += context_.graph.is_neighbour(w, x);
      context_.work += cost::kEdgeLookUp * size();
    }
    dense_samples += inside >= needed;
  }
  for (Vertex w : gathered_) marks[w] = 0;
  context_.work += 2 * size();
  return dense_samples >= kDenseSamplesNeeded;
}

}  // namespace stream_qc
