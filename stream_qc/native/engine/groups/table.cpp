#include "engine/groups/table.hpp"

#include <algorithm>

namespace stream_qc {
namespace {

// A hub is asked about each member, at this many times the cost of reading one neighbour.
constexpr uint32_t kLookUpCost = 16;

}  // namespace

template <class Visit>
void GroupTable::for_each_tie(Vertex v, Slot slot, Visit visit) const {
  if (graph_.degree(v) <= kLookUpCost * size(slot)) {
    for (Vertex neighbour : graph_.neighbours(v)) visit(neighbour, slot_of(neighbour) == slot);
  } else {
    for (Vertex member : members(slot)) visit(member, graph_.has_edge(v, member));
  }
}

uint32_t GroupTable::count_ties(Vertex v, Slot slot) const {
  uint32_t count = 0;
  for_each_tie(v, slot, [&](Vertex, bool tied) { count += tied; });
  return count;
}

uint64_t GroupTable::keep_outnumbering(std::vector<Vertex>& vertices, uint32_t lead) const {
  uint64_t looks = 0;
  for (size_t count = SIZE_MAX; count > vertices.size(); looks += count) {
    count = vertices.size();
    std::erase_if(vertices, [&](Vertex v) { return size_around(v) + lead > count; });
  }
  return looks;
}

Vertex GroupTable::weakest(Slot slot) const {
  return *std::ranges::min_element(members(slot), {}, [&](Vertex v) { return ties(v); });
}

bool GroupTable::valid(Slot slot, const Rule& rule) const {
  return size(slot) > 0 && rule.dense(edges(slot), size(slot)) &&
         ties(weakest(slot)) >= rule.degree_needed(size(slot));
}

Slot GroupTable::create() {
  if (unused_.empty()) {
    groups_.emplace_back();
    return slot_bound() - 1;
  }
  const Slot slot = unused_.back();
  unused_.pop_back();
  return slot;
}

void GroupTable::destroy(Slot empty) {
  groups_[empty] = {};
  unused_.push_back(empty);
}

void GroupTable::join(Vertex v, Slot slot) {
  uint32_t count = 0;
  for_each_tie(v, slot, [&](Vertex other, bool tied) {
    vertices_[other].ties += tied;
    count += tied;
  });
  Group& group = groups_[slot];
  const auto name = [&](Vertex each) { return names_[each]; };
  group.members.insert(std::ranges::upper_bound(group.members, name(v), std::less(), name), v);
  group.edges += count;
  vertices_[v] = {slot, count};
}

void GroupTable::leave(Vertex v) {
  const auto [slot, count] = std::exchange(vertices_[v], {});
  std::erase(groups_[slot].members, v);
  groups_[slot].edges -= count;
  for_each_tie(v, slot, [&](Vertex other, bool tied) { vertices_[other].ties -= tied; });
}

void GroupTable::dissolve(Slot slot) {
  for (Vertex v : members(slot)) vertices_[v] = {};
  groups_[slot].members.clear();
  groups_[slot].edges = 0;
}

void GroupTable::trim(Slot slot, const Rule& rule, uint32_t least) {
  while (size(slot) < least || !valid(slot, rule)) {
    if (size(slot) <= least) return dissolve(slot);
    leave(weakest(slot));
  }
}

void GroupTable::assign(Slot slot, std::vector<Vertex> members) {
  for (Vertex v : members) {
    expect(slot_of(v) == kNoGroup, "a vertex is a member twice");
    vertices_[v].slot = slot;
  }
  groups_[slot].members = std::move(members);
}

void GroupTable::recount() {
  constexpr Vertex kAhead = 8;
  for (Group& group : groups_) group.edges = 0;
  const auto bound = static_cast<Vertex>(vertices_.size());
  for (Vertex v = 0; v < bound; ++v) {
    if (v + kAhead < bound && slot_of(v + kAhead) != kNoGroup)
      graph_.prefetch_neighbours(v + kAhead);
    if (slot_of(v) == kNoGroup) continue;
    vertices_[v].ties = count_ties(v, slot_of(v));
    groups_[slot_of(v)].edges += ties(v);
  }
  for (Group& group : groups_) group.edges /= 2;
}

GroupTable::Copy GroupTable::copy(Slot slot) const {
  Copy copy{slot, groups_[slot].members, std::vector<uint32_t>(size(slot)), edges(slot)};
  std::ranges::transform(copy.members, copy.ties.begin(), [&](Vertex v) { return ties(v); });
  return copy;
}

void GroupTable::restore(std::span<Copy> copies) {
  for (const Copy& copy : copies) dissolve(copy.slot);
  for (Copy& copy : copies) {
    for (size_t i = 0; i < copy.members.size(); ++i) {
      vertices_[copy.members[i]] = {copy.slot, copy.ties[i]};
    }
    groups_[copy.slot] = {std::move(copy.members), copy.edges};
  }
}

}  // namespace stream_qc
