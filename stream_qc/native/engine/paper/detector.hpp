// Detect: the set that one neighbourhood suggests.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "engine/paper/containment.hpp"
#include "engine/paper/gamma_degrees.hpp"
#include "engine/paper/parameters.hpp"

namespace stream_qc::paper {

class Detector {
 public:
  Detector(const Graph& graph, const Parameters& parameters,
           std::unique_ptr<Containment> containment);

  // The graph has changed in any way, or by just this edge.
  void reset();
  void edge_added(Vertex u, Vertex v);
  void edge_deleted(Vertex u, Vertex v);

  // u and the neighbours that contain the share γ of N(u), in no order; nothing if they are too
  // few for b, or fewer than `least`, which is at least 2. The next call overwrites them.
  std::span<const Vertex> detect(Vertex u, uint64_t least = 2);

  GammaDegrees& gamma_degrees() { return gamma_degrees_; }
  Containment& containment() { return *containment_; }

 private:
  const Graph& graph_;
  const Fraction share_;
  GammaDegrees gamma_degrees_;
  std::unique_ptr<Containment> containment_;
  std::vector<Vertex> found_;
};

}  // namespace stream_qc::paper
