#include "engine/groups/publisher.hpp"

#include <algorithm>

namespace stream_qc {

// A published group has the slack for as long as it only loses members.
bool GroupPublisher::has_slack(Slot slot) const {
  return changes_.id_of(slot) != 0 && !gained_.contains(slot);
}

bool GroupPublisher::holds(Slot slot) const {
  const GroupConfig& groups = *config_.groups;
  return has_slack(slot)
             ? table_.size(slot) >= groups.min_staying_size() && table_.valid(slot, groups.staying)
             : table_.size(slot) >= groups.min_size && table_.valid(slot, config_.rule);
}

void GroupPublisher::trim(Slot slot) {
  const GroupConfig& groups = *config_.groups;
  has_slack(slot) ? table_.trim(slot, groups.staying, groups.min_staying_size())
                  : table_.trim(slot, config_.rule, groups.min_size);
}

void GroupPublisher::edge_deleted(Vertex u, Vertex v) {
  const Slot slot = table_.count_edge(u, v, -1);
  if (slot == kNoGroup || (!weakened_.empty() && weakened_.back() == slot)) return;
  const Rule& rule = has_slack(slot) ? config_.groups->staying : config_.rule;
  const uint32_t size = table_.size(slot), weaker = std::min(table_.ties(u), table_.ties(v));
  if (!rule.dense(table_.edges(slot), size) || weaker < rule.degree_needed(size)) {
    weakened_.push_back(slot);
  }
}

void GroupPublisher::repair_weakened() {
  std::vector<std::vector<Vertex>> remains;
  for (Slot slot : weakened_) {
    if (table_.size(slot) == 0 || holds(slot)) continue;
    std::vector<Vertex> before(table_.members(slot).begin(), table_.members(slot).end());
    trim(slot);
    note_change(slot, before);
    if (table_.size(slot) == 0) news_.dissolved.push_back(before);
    if (before.size() >= table_.size(slot) + config_.groups->min_size) {
      remains.push_back(std::move(before));
    }
  }
  weakened_.clear();
  // A group that has fallen apart may leave others behind.
  for (std::vector<Vertex>& rest : remains) {
    do {
      std::erase_if(rest, [&](Vertex v) { return table_.slot_of(v) != kNoGroup; });
    } while (offer(rest));
  }
}

bool GroupPublisher::offer(std::span<const Vertex> offered) {
  if (offered.size() < config_.groups->min_size) return false;
  std::vector<Vertex> vertices(offered.begin(), offered.end());
  table_.keep_outnumbering(vertices, 1);
  if (vertices.size() < config_.groups->min_size) return false;

  // The set is built in the slot that has most of it, since only a move costs a neighbour list.
  std::vector<GroupTable::Copy> before;
  std::vector<uint32_t> shared;
  for (Vertex v : vertices) {
    const Slot slot = table_.slot_of(v);
    if (slot == kNoGroup) continue;
    const auto known = std::ranges::find(before, slot, &GroupTable::Copy::slot);
    if (known != before.end()) {
      ++shared[static_cast<size_t>(known - before.begin())];
    } else {
      before.push_back(table_.copy(slot));
      shared.push_back(1);
    }
  }
  const auto most = static_cast<size_t>(std::ranges::max_element(shared) - shared.begin());
  const bool is_new = before.empty() || 2 * shared[most] <= before[most].members.size();
  if (is_new) before.push_back(table_.copy(table_.create()));
  const Slot target = is_new ? before.back().slot : before[most].slot;

  if (!is_new && shared[most] < table_.size(target)) {
    std::ranges::sort(vertices);
    for (Vertex v : before[most].members) {
      if (!std::ranges::binary_search(vertices, v)) table_.leave(v);
    }
  }
  for (Vertex v : vertices) {
    if (table_.slot_of(v) == target) continue;
    if (table_.slot_of(v) != kNoGroup) table_.leave(v);
    table_.join(v, target);
  }
  table_.trim(target, config_.rule, config_.groups->min_size);
  for (const GroupTable::Copy& old : before) {
    if (old.slot != target) trim(old.slot);
  }

  if (!gains(before, target)) {
    table_.restore(before);
    if (is_new) table_.destroy(target);
    return false;
  }
  gained_.insert(target);
  for (const GroupTable::Copy& old : before) note_change(old.slot, old.members);
  return true;
}

// Outnumbering each group that it took from keeps the events quiet. Unless it is clearly larger
// than them all, the pairs of members must rise too, so that no group ends another for the sake of
// one more member. Slack asks for lasting groups: it raises both bars.
bool GroupPublisher::gains(std::span<const GroupTable::Copy> before, Slot target) const {
  const bool lasting = config_.groups->has_slack;
  uint64_t largest = 0, pairs_before = 0, pairs_after = 0;
  for (const GroupTable::Copy& old : before) {
    largest = std::max<uint64_t>(largest, old.members.size());
    pairs_before += pairs(old.members.size()) * (lasting && table_.size(old.slot) == 0 ? 2 : 1);
    pairs_after += pairs(table_.size(old.slot));
  }
  const uint64_t size = table_.size(target);
  return size >= largest + std::max<uint64_t>(kLeastClearLead, largest / (lasting ? 2 : 4)) ||
         (size > largest && pairs_after > pairs_before);
}

void GroupPublisher::note_change(Slot slot, std::span<const Vertex> before) {
  changes_.touch(slot, before);
  news_.changed.push_back(slot);
  for (Vertex v : before) {
    if (table_.slot_of(v) == kNoGroup) news_.released.push_back(v);
  }
}

std::vector<GroupChange> GroupPublisher::publish() {
  gained_.clear();
  news_.changed.clear();
  news_.released.clear();
  news_.dissolved.clear();
  unchecked_ = false;
  return changes_.finish();
}

Slot GroupPublisher::largest() const {
  if (changes_.published().empty()) return kNoGroup;
  const std::vector<Slot>& slots = changes_.published().by_size().rbegin()->second;
  return std::ranges::min(slots, {}, [&](Slot slot) { return changes_.id_of(slot); });
}

}  // namespace stream_qc
