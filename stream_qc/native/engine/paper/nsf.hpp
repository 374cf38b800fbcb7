// NSF, the neighbour-search framework: every vertex is ranked by the set that Detect last found
// around it, and an update detects again around its two ends and around the leaders.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "engine/maintainer.hpp"
#include "engine/paper/detector.hpp"
#include "engine/paper/marked_set.hpp"

namespace stream_qc::paper {

class Nsf final : public Maintainer {
 public:
  Nsf(const Graph& graph, const Rule& rule, const Parameters& parameters,
      std::unique_ptr<Containment> containment);

  void build() override;
  void edge_added(Vertex u, Vertex v) override;
  void edge_deleted(Vertex u, Vertex v) override;
  std::span<const Vertex> best() override { return answer_; }
  void offer_all(GroupPublisher& groups) override;
  void offer_changes(GroupPublisher& groups) override;
  void save(Writer& out) const override;
  void load(Reader& in) override;
  Inspection inspect() override;

 private:
  void forget_graph();
  void rebuild();
  void update(Vertex u, Vertex v);
  void extract();
  std::span<const Vertex> redetect(Vertex centre);
  std::span<const Vertex> detect_valid(Vertex centre);
  void rank(Vertex centre, uint32_t size);

  const Graph& graph_;
  const Rule rule_;
  const uint64_t batch_, redetect_limit_;
  Detector detector_;
  MarkedSet detected_;

  // Extract never trusts a stored C(u), so only its size is kept: 0 unless it was valid.
  std::vector<uint32_t> sizes_;
  std::set<std::pair<uint32_t, Vertex>, std::greater<>> ranking_;  // The paper's S.
  std::vector<Vertex> answer_;                                     // The paper's Q.
  uint64_t since_build_ = 0;

  // A vertex around which Detect is known to find answer_ again.
  std::optional<Vertex> settled_centre_;

  // The centres that this record has detected again, under `track: all`.
  const bool tracks_all_;
  std::vector<Vertex> redetected_;
  bool rebuilt_ = false;
};

}  // namespace stream_qc::paper
