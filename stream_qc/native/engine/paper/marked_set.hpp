// A temporary vertex set. It is quicker to fill than an InducedSet, but does not follow the graph.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/graph.hpp"
#include "engine/rule.hpp"

namespace stream_qc::paper {

class MarkedSet {
 public:
  explicit MarkedSet(const Graph& graph) : graph_(graph) {}

  void assign(std::span<const Vertex> members) {
    for (const Vertex v : members_) marks_[v] = 0;
    members_.assign(members.begin(), members.end());
    marks_.resize(graph_.vertex_bound());
    for (const Vertex v : members_) marks_[v] = 1;
  }

  std::span<const Vertex> members() const { return members_; }

  uint32_t count(std::span<const Vertex> vertices) const {
    uint32_t inside = 0;
    for (const Vertex v : vertices) inside += marks_[v];
    return inside;
  }

  // The members adjacent to v. A hub is asked about each member instead of being scanned.
  uint32_t neighbours_of(Vertex v) const {
    if (graph_.degree(v) <= kScansPerLookUp * members_.size()) return count(graph_.neighbours(v));
    uint32_t inside = 0;
    for (const Vertex member : members_) inside += graph_.has_edge(v, member);
    return inside;
  }

  // Gives up at the first sign of failure, which for most detected sets comes early.
  bool valid(const Rule& rule) const {
    const uint64_t size = members_.size();
    if (size < 2) return false;
    const uint32_t degree_needed = rule.degree_needed(size);
    const uint64_t may_miss = 2 * (pairs(size) - rule.edges_needed(size));  // Once from each end.
    uint64_t missing = 0;
    for (const Vertex v : members_) {
      const uint32_t degree = neighbours_of(v);
      missing += size - 1 - degree;
      if (degree < degree_needed || missing > may_miss) return false;
    }
    return true;
  }

 private:
  static constexpr size_t kScansPerLookUp = 32;

  const Graph& graph_;
  std::vector<Vertex> members_;
  std::vector<uint8_t> marks_;
};

}  // namespace stream_qc::paper
