#include "engine/induced_set.hpp"

#include <algorithm>

namespace stream_qc {

void InducedSet::add(Vertex outsider) {
  const uint32_t degree = update_adjacent_members(outsider, 1);
  slots_.push(outsider);
  inner_degrees_.push_back(degree);
  edges_ += degree;
}

void InducedSet::remove(Vertex member) {
  const uint32_t slot = slots_.slot_of(member);
  slots_.erase(slot);
  inner_degrees_[slot] = inner_degrees_.back();
  inner_degrees_.pop_back();
  edges_ -= update_adjacent_members(member, -1);
}

void InducedSet::clear() {
  slots_.clear();
  inner_degrees_.clear();
  edges_ = 0;
}

void InducedSet::assign(std::span<const Vertex> vertices) {
  std::vector<bool> stays(size());
  std::vector<Vertex> joining, leaving;
  for (Vertex v : vertices) {
    const uint32_t slot = slots_.slot_of(v);
    if (slot == VertexSlots::kNoSlot) {
      joining.push_back(v);
    } else {
      stays[slot] = true;
    }
  }
  for (uint32_t slot = 0; slot < size(); ++slot) {
    if (!stays[slot]) leaving.push_back(slots_[slot]);
  }
  if (leaving.size() == size()) {
    clear();
  } else {
    for (Vertex v : leaving) remove(v);
  }
  for (Vertex v : joining) {
    if (!contains(v)) add(v);
  }
}

bool InducedSet::valid(const Rule& rule) const {
  return !empty() && rule.dense(edges_, size()) &&
         *std::min_element(inner_degrees_.begin(), inner_degrees_.end()) >=
             rule.degree_needed(size());
}

void InducedSet::trim(const Rule& rule) {
  while (!empty() && !valid(rule)) {
    uint32_t weakest = 0;
    for (uint32_t slot = 1; slot < size(); ++slot) {
      const uint32_t degree = inner_degrees_[slot], least = inner_degrees_[weakest];
      if (degree < least || (degree == least && slots_[slot] > slots_[weakest])) weakest = slot;
    }
    remove(slots_[weakest]);
  }
}

void InducedSet::load(Reader& in) {
  clear();
  for (Vertex v : in.array<Vertex>()) {
    expect(v < graph_->vertex_bound() && !contains(v), "a member is unknown or listed twice");
    add(v);
  }
}

// Moves the inner degree of each member adjacent to v by the step, and returns how many they are.
uint32_t InducedSet::update_adjacent_members(Vertex v, int step) {
  constexpr uint32_t kLookUpCost = 8;
  uint32_t adjacent = 0;
  const auto count = [&](uint32_t slot) {
    inner_degrees_[slot] += static_cast<uint32_t>(step);
    ++adjacent;
  };
  if (graph_->degree(v) <= kLookUpCost * size()) {
    for (Vertex neighbour : graph_->neighbours(v)) {
      if (const uint32_t slot = slots_.slot_of(neighbour); slot != VertexSlots::kNoSlot)
        count(slot);
    }
  } else {
    for (uint32_t slot = 0; slot < size(); ++slot) {
      if (graph_->has_edge(v, slots_[slot])) count(slot);
    }
  }
  return adjacent;
}

}  // namespace stream_qc
