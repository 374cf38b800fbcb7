// Bottom-k MinHash (Thorup, 2013): the k smallest hashes of each neighbourhood.
#pragma once

#include <vector>

#include "engine/paper/containment.hpp"
#include "engine/paper/minhash.hpp"
#include "engine/paper/parameters.hpp"

namespace stream_qc::paper {

class BottomK final : public Containment {
 public:
  BottomK(const Graph& graph, const Parameters& parameters);

  void reset() override;
  void edge_added(Vertex u, Vertex v) override;
  void edge_deleted(Vertex u, Vertex v) override;
  size_t select(Vertex u, std::span<Vertex> pool, size_t needed) override;
  std::span<const Hash> signature(Vertex u) override { return {sketch(u), k_}; }

 private:
  Hash* row(Vertex u) { return &sketches_[u * k_]; }
  const Hash* sketch(Vertex u) {
    if (!known_[u]) compute(u);
    return row(u);
  }
  void make_room();
  void compute(Vertex u);
  void insert(Vertex u, Vertex neighbour);
  void erase(Vertex u, Vertex neighbour);

  const Graph& graph_;
  const Fraction gamma_;
  const size_t k_;
  const Hash key_;
  std::vector<Hash> sketches_;  // k for each vertex, ascending, padded with kNoHash.
  std::vector<uint8_t> known_;  // A sketch is computed when first read, and kept up from then on.
};

}  // namespace stream_qc::paper
