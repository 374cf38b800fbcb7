// Containment scores counted in the graph itself, as NBSim (Pang et al., 2024) does.
#pragma once

#include "engine/paper/containment.hpp"
#include "engine/paper/marked_set.hpp"
#include "engine/paper/parameters.hpp"

namespace stream_qc::paper {

class ExactContainment final : public Containment {
 public:
  ExactContainment(const Graph& graph, const Parameters& parameters)
      : graph_(graph), gamma_(parameters.gamma), around_(graph) {}

  void reset() override {}
  void edge_added(Vertex, Vertex) override {}
  void edge_deleted(Vertex, Vertex) override {}

  size_t select(Vertex u, std::span<Vertex> pool, size_t needed) override {
    around_.assign(graph_.neighbours(u));
    const uint64_t shared_needed = gamma_.of(closed_degree(graph_, u));
    // u and v are adjacent, so both are in both neighbourhoods.
    return select_if(pool, needed,
                     [&](Vertex v) { return around_.neighbours_of(v) + 2 >= shared_needed; });
  }

 private:
  const Graph& graph_;
  const Fraction gamma_;
  MarkedSet around_;
};

}  // namespace stream_qc::paper
