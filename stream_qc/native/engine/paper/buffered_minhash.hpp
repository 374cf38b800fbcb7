// l-buffered k-MinHash (Clementi et al., 2025): each neighbourhood's least hash under k functions,
// with the next smallest kept in buffers so that a delete seldom has to look at the neighbours.
#pragma once

#include <unordered_map>
#include <vector>

#include "engine/paper/containment.hpp"
#include "engine/paper/minhash.hpp"
#include "engine/paper/parameters.hpp"

namespace stream_qc::paper {

class BufferedMinHash final : public Containment {
 public:
  BufferedMinHash(const Graph& graph, const Parameters& parameters);

  void reset() override;
  void edge_added(Vertex u, Vertex v) override;
  void edge_deleted(Vertex u, Vertex v) override;
  size_t select(Vertex u, std::span<Vertex> pool, size_t needed) override;
  std::span<const Hash> signature(Vertex u) override { return {sketch(u), k_}; }

 private:
  // A sketch is computed when first read, and kept up from then on. A neighbourhood of at most
  // k·l vertices is smaller than its buffers would be, so it keeps only the minima.
  enum class State : uint8_t { kUnknown, kMinima, kBuffered };

  // For each function: a threshold, then every hash up to it, ascending, padded to l with kNoHash.
  using Buffers = std::vector<Hash>;

  Hash hash(size_t function, Hash base) const {
    return base * factors_[function] + terms_[function];
  }
  Hash* row(Vertex u) { return &minima_[u * k_]; }
  const Hash* sketch(Vertex u) {
    if (states_[u] == State::kUnknown) compute(u);
    return row(u);
  }
  void make_room();
  void compute(Vertex u);
  void insert(Vertex u, Vertex neighbour);
  void erase(Vertex u, Vertex neighbour);
  void lower_minima(Hash* minima, Vertex neighbour) const;
  template <class Edit>
  void edit_buffers(Hash* minima, Buffers& buffers, Vertex neighbour, Edit edit) const;
  void insert_buffered(Hash* minima, Buffers& buffers, Vertex neighbour) const;
  bool erase_buffered(Hash* minima, Buffers& buffers, Vertex neighbour) const;

  const Graph& graph_;
  const Fraction gamma_;
  const size_t k_, l_;
  Hash key_;
  std::vector<Hash> factors_, terms_;
  std::vector<Hash> minima_;  // k for each vertex.
  std::vector<State> states_;
  std::unordered_map<Vertex, Buffers> buffers_;
};

}  // namespace stream_qc::paper
