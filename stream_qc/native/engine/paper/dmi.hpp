// DMI, the Dynamic MinHash-based Index: a short list of candidates, fed by Detect wherever a
// γ-degree rises, and refreshed from the whole graph after every batch of updates.
#pragma once

#include <memory>
#include <vector>

#include "engine/maintainer.hpp"
#include "engine/paper/candidate_list.hpp"
#include "engine/paper/detector.hpp"

namespace stream_qc::paper {

class Dmi final : public Maintainer {
 public:
  Dmi(const Graph& graph, const Rule& rule, const Parameters& parameters,
      std::unique_ptr<Containment> containment);

  void build() override;
  void edge_added(Vertex u, Vertex v) override;
  void edge_deleted(Vertex u, Vertex v) override;
  std::span<const Vertex> best() override { return list_.largest(); }
  void offer_all(GroupPublisher& groups) override;
  void offer_changes(GroupPublisher& groups) override;
  void save(Writer& out) const override;
  void load(Reader& in) override;
  Inspection inspect() override;

 private:
  void rebuild();
  std::vector<Vertex> hopeful_centres();
  void offer(Vertex centre) { list_.add_clique(detector_.detect(centre, list_.size_to_enter())); }

  const Graph& graph_;
  const uint64_t batch_;
  Detector detector_;
  CandidateList list_;
  uint64_t since_build_ = 0;
};

}  // namespace stream_qc::paper
