// Decides when the published set changes: only if it has become invalid, or if the maintainer
// proposes a larger valid one.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/induced_set.hpp"
#include "engine/names.hpp"

namespace stream_qc {

// How the list of members, in the order of their names, changes.
struct Difference {
  std::vector<uint32_t> left;                            // Places in the old list, ascending.
  std::vector<std::pair<uint32_t, std::string>> joined;  // Places in the new list, ascending.
};

class Publisher {
 public:
  Publisher(const Graph& graph, const Names& names, const Rule& rule)
      : graph_(graph), names_(names), rule_(rule), published_(graph), trial_(graph) {}

  void edge_added(Vertex u, Vertex v) {
    published_.edge_added(u, v);
    forget_rejection_if_inside(u, v);
  }
  void edge_deleted(Vertex u, Vertex v);

  // Whether the published set is valid. An empty one counts as valid if the graph has no edge.
  bool holds() {
    if (needs_check_ && published_.valid(rule_)) needs_check_ = false;
    return published_.empty() ? graph_.edge_count() == 0 : !needs_check_;
  }

  // Publishes the proposal, trimmed to a valid set, if the published set is smaller or invalid.
  std::optional<Difference> consider(std::span<const Vertex> proposal) {
    if (holds() && proposal.size() <= published_.size()) return {};
    return try_proposal(proposal);
  }

  // Takes these vertices as the published set, whether or not they are valid.
  void adopt(std::span<const Vertex> members);

  const InducedSet& published() const { return published_; }
  std::span<const Vertex> in_name_order() const { return in_name_order_; }

 private:
  void forget_rejection_if_inside(Vertex u, Vertex v) {
    if (rejected_.size() && was_rejected(u) && was_rejected(v)) rejected_.clear();
  }
  bool was_rejected(Vertex v) const { return rejected_.slot_of(v) != VertexSlots::kNoSlot; }

  std::optional<Difference> try_proposal(std::span<const Vertex> proposal);
  Difference publish_trial();

  const Graph& graph_;
  const Names& names_;
  const Rule& rule_;
  InducedSet published_, trial_;
  std::vector<Vertex> in_name_order_;
  bool needs_check_ = false;
  // The last proposal that was no larger than the published set once trimmed. Trimming it again is
  // pointless until its vertices, its edges or the published set change.
  VertexSlots rejected_;
};

}  // namespace stream_qc
