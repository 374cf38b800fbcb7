// Detect: the set that one neighbourhood suggests.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "engine/paper/containment.hpp"
#include "engine/paper/parameters.hpp"

namespace stream_qc::paper {

class Detector {
 public:
  Detector(const Graph& graph, const Parameters& parameters,
           std::unique_ptr<Containment> containment)
      : graph_(graph),
        gamma_(parameters.gamma),
        share_(parameters.detect_share),
        containment_(std::move(containment)) {}

  Containment& containment() { return *containment_; }

  // The fewest vertices that Detect returns for u, if it returns any: (|C| - 1) / |N(u)| >= b.
  uint64_t size_needed(Vertex u) const { return share_.of(closed_degree(graph_, u)) + 1; }

  // u and the neighbours that contain the share γ of N(u), in no order; nothing if they are too
  // few for b, or fewer than `least`. The next call overwrites them.
  std::span<const Vertex> detect(Vertex u, uint64_t least = 0);

 private:
  const Graph& graph_;
  const Fraction gamma_, share_;
  std::unique_ptr<Containment> containment_;
  std::vector<Vertex> pool_;
};

}  // namespace stream_qc::paper
