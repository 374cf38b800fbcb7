#include "engine/paper/bottom_k.hpp"

#include <algorithm>

#include "common/random.hpp"

namespace stream_qc::paper {

BottomK::BottomK(const Graph& graph, const Parameters& parameters)
    : graph_(graph),
      gamma_(parameters.gamma),
      k_(parameters.sketch_size),
      key_(static_cast<Hash>(Random{parameters.seed}.next())) {}

void BottomK::reset() {
  known_.clear();
  make_room();
}

void BottomK::make_room() {
  if (known_.size() >= graph_.vertex_bound()) return;
  known_.resize(graph_.vertex_bound());
  sketches_.resize(known_.size() * k_);
}

void BottomK::edge_added(Vertex u, Vertex v) {
  make_room();
  if (known_[u]) insert(u, v);
  if (known_[v]) insert(v, u);
}

void BottomK::edge_deleted(Vertex u, Vertex v) {
  if (known_[u]) erase(u, v);
  if (known_[v]) erase(v, u);
}

void BottomK::compute(Vertex u) {
  std::fill_n(row(u), k_, kNoHash);
  insert(u, u);
  for (const Vertex neighbour : graph_.neighbours(u)) insert(u, neighbour);
  known_[u] = true;
}

void BottomK::insert(Vertex u, Vertex neighbour) {
  const Hash hash = hash_vertex(neighbour, key_);
  if (hash < row(u)[k_ - 1]) insert_ascending(row(u), k_, hash);
}

// One delete in |N(u)| / k hits the sketch, so computing it again costs O(k) a delete on average.
void BottomK::erase(Vertex u, Vertex neighbour) {
  known_[u] = hash_vertex(neighbour, key_) > row(u)[k_ - 1];
}

size_t BottomK::select(Vertex u, std::span<Vertex> pool, size_t needed) {
  const Hash* const centre = sketch(u);
  const uint64_t size = closed_degree(graph_, u);
  return with_width(k_, [&](auto k) {
    return select_if(pool, needed, [&](Vertex v) {
      // Merges the two sketches into that of the union, which may hold fewer than k hashes.
      const Hash* const other = sketch(v);
      size_t i = 0, j = 0, shared = 0, sampled = 0;
      for (size_t step = 0; step < k; ++step) {
        const Hash a = centre[i], b = other[j];
        const bool real = std::min(a, b) != kNoHash;
        sampled += real;
        shared += real & (a == b);
        i += a <= b;
        j += b <= a;
      }
      return contains(gamma_, size, closed_degree(graph_, v), shared, sampled);
    });
  });
}

}  // namespace stream_qc::paper
