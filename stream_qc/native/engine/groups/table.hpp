// Disjoint vertex sets that count the edges inside them, in all and for each member.
#pragma once

#include <span>
#include <vector>

#include "engine/graph.hpp"
#include "engine/names.hpp"
#include "engine/rule.hpp"

namespace stream_qc {

// A group's place in the table. Slots are not saved, so no decision may depend on their numbers.
using Slot = uint32_t;
inline constexpr Slot kNoGroup = 0;  // Always an empty group, so its size can be asked for.

// Its owner tells it of every change to the graph. It takes eight bytes a vertex.
class GroupTable {
 public:
  struct Copy {
    Slot slot;
    std::vector<Vertex> members;
    std::vector<uint32_t> ties;
    uint64_t edges;
  };

  GroupTable(const Graph& graph, const Names& names) : graph_(graph), names_(names), groups_(1) {}

  void grow_to(Vertex bound) { vertices_.resize(std::max<size_t>(bound, vertices_.size())); }
  Slot slot_bound() const { return static_cast<Slot>(groups_.size()); }

  Slot slot_of(Vertex v) const { return vertices_[v].slot; }
  // A member's neighbours in its own group.
  uint32_t ties(Vertex v) const { return vertices_[v].ties; }
  // The size of the vertex's group, or 0.
  uint32_t size_around(Vertex v) const { return size(slot_of(v)); }
  void prefetch_group(Slot slot) const { prefetch(&groups_[slot]); }
  void prefetch_vertex(Vertex v) const { prefetch(&vertices_[v]); }

  // In the order of their names.
  std::span<const Vertex> members(Slot slot) const { return groups_[slot].members; }
  uint32_t size(Slot slot) const { return static_cast<uint32_t>(groups_[slot].members.size()); }
  uint64_t edges(Slot slot) const { return groups_[slot].edges; }
  bool valid(Slot slot, const Rule& rule) const;
  // Any vertex's neighbours in a group.
  uint32_t count_ties(Vertex v, Slot slot) const;
  // Erases vertices until those left outnumber the group of each by at least `lead`. Returns how
  // many times it has looked at one.
  uint64_t keep_outnumbering(std::vector<Vertex>& vertices, uint32_t lead) const;

  // Follows an edge that the graph gained (step 1) or lost (step -1). Returns the group around it.
  Slot count_edge(Vertex u, Vertex v, int step) {
    const Slot slot = slot_of(u);
    if (slot == kNoGroup || slot != slot_of(v)) return kNoGroup;
    vertices_[u].ties += static_cast<uint32_t>(step);
    vertices_[v].ties += static_cast<uint32_t>(step);
    groups_[slot].edges += static_cast<uint64_t>(step);
    return slot;
  }

  Slot create();
  void destroy(Slot empty);
  // The vertex must be in no group.
  void join(Vertex v, Slot slot);
  void leave(Vertex v);
  void dissolve(Slot slot);
  // Removes the least attached member until the group is valid. Below `least` it is dissolved.
  void trim(Slot slot, const Rule& rule, uint32_t least);

  // Fills an empty group, with members in the order of their names. `recount` must follow.
  void assign(Slot slot, std::vector<Vertex> members);
  // Counts every group's ties and edges anew, in one pass over the vertices.
  void recount();

  Copy copy(Slot slot) const;
  // Puts groups back as they were. Every group that has since taken a member of theirs is listed.
  void restore(std::span<Copy> copies);

 private:
  struct Membership {
    Slot slot = kNoGroup;
    uint32_t ties = 0;
  };
  struct Group {
    std::vector<Vertex> members;
    uint64_t edges = 0;
  };

  template <class Visit>
  void for_each_tie(Vertex v, Slot slot, Visit visit) const;
  Vertex weakest(Slot slot) const;

  const Graph& graph_;
  const Names& names_;
  LargeVector<Membership> vertices_;
  std::vector<Group> groups_;
  std::vector<Slot> unused_;
};

}  // namespace stream_qc
