// A vertex set that counts the edges inside it, in all and for each member.
#pragma once

#include <span>
#include <vector>

#include "engine/graph.hpp"
#include "engine/rule.hpp"
#include "engine/vertex_slots.hpp"

namespace stream_qc {

// Its owner tells it of every change to the graph. Adding or removing a member costs about the
// lesser of the member's degree and the set's size.
class InducedSet {
 public:
  explicit InducedSet(const Graph& graph) : graph_(&graph) {}

  uint32_t size() const { return slots_.size(); }
  bool empty() const { return size() == 0; }
  uint64_t edges() const { return edges_; }
  // In an order that depends on the set's history.
  std::span<const Vertex> members() const { return slots_.vertices(); }
  bool contains(Vertex v) const { return slots_.slot_of(v) != VertexSlots::kNoSlot; }
  // A member's neighbours among the members.
  uint32_t inner_degree(Vertex member) const { return inner_degrees_[slots_.slot_of(member)]; }

  void add(Vertex outsider);
  void remove(Vertex member);
  void clear();
  // Becomes these vertices, paying only for those that join or leave.
  void assign(std::span<const Vertex> vertices);

  // Both return whether the edge is inside the set.
  bool edge_added(Vertex u, Vertex v) { return count_edge(u, v, 1); }
  bool edge_deleted(Vertex u, Vertex v) { return count_edge(u, v, -1); }

  // An empty set is not valid.
  bool valid(const Rule& rule) const;
  // Removes the least attached member, the highest-numbered of equals, until valid or empty.
  void trim(const Rule& rule);

  // The members keep their order.
  void save(Writer& out) const { out.array(members()); }
  void load(Reader& in);

 private:
  bool count_edge(Vertex u, Vertex v, int step) {
    const uint32_t first = slots_.slot_of(u);
    if (first == VertexSlots::kNoSlot) return false;
    const uint32_t second = slots_.slot_of(v);
    if (second == VertexSlots::kNoSlot) return false;
    inner_degrees_[first] += static_cast<uint32_t>(step);
    inner_degrees_[second] += static_cast<uint32_t>(step);
    edges_ += static_cast<uint64_t>(step);
    return true;
  }

  uint32_t update_adjacent_members(Vertex v, int step);

  const Graph* graph_;
  VertexSlots slots_;
  std::vector<uint32_t> inner_degrees_;
  uint64_t edges_ = 0;
};

}  // namespace stream_qc
