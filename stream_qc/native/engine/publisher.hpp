// Keeps the published set true and quiet, whatever the maintainer proposes.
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
    forget_refusal_if_inside(u, v);
  }
  void edge_deleted(Vertex u, Vertex v);

  // Whether the published set is a right answer in the graph as it stands.
  bool holds() {
    if (suspect_ && published_.valid(rule_)) suspect_ = false;
    return published_.empty() ? graph_.edge_count() == 0 : !suspect_;
  }

  // Publishes the proposal, trimmed to a valid set, if the published set is smaller or wrong.
  std::optional<Difference> consider(std::span<const Vertex> proposal) {
    if (holds() && proposal.size() <= published_.size()) return {};
    return weigh(proposal);
  }

  // Takes these vertices as the published set, whether or not they are a right answer.
  void adopt(std::span<const Vertex> members);

  const InducedSet& published() const { return published_; }
  std::span<const Vertex> in_name_order() const { return in_name_order_; }

 private:
  void forget_refusal_if_inside(Vertex u, Vertex v) {
    if (refused_.size() && was_refused(u) && was_refused(v)) refused_.clear();
  }
  bool was_refused(Vertex v) const { return refused_.slot_of(v) != VertexSlots::kNoSlot; }

  std::optional<Difference> weigh(std::span<const Vertex> proposal);
  Difference publish_trial();

  const Graph& graph_;
  const Names& names_;
  const Rule& rule_;
  InducedSet published_, trial_;
  std::vector<Vertex> in_name_order_;
  bool suspect_ = false;
  // The last proposal that trimmed to nothing better. It need not be tried again until it changes.
  VertexSlots refused_;
};

}  // namespace stream_qc
