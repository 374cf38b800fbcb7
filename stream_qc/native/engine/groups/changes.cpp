#include "engine/groups/changes.hpp"

#include <algorithm>
#include <map>
#include <tuple>

namespace stream_qc {

void GroupChanges::touch(Slot slot, std::span<const Vertex> before) {
  entries_.resize(table_.slot_bound());
  if (std::exchange(entries_[slot].touched, true)) return;
  (entries_[slot].id ? published_ : left_out_).remove(slot);
  before_.push_back({slot, entries_[slot].id, {before.begin(), before.end()}});
}

void GroupChanges::insert(Slot slot, GroupId id) {
  entries_.resize(table_.slot_bound());
  entries_[slot].id = id;
  add_rank(slot, id != 0);
}

void GroupChanges::clear() {
  for (Ranking* ranking : {&published_, &left_out_}) {
    std::exchange(*ranking, {}).for_each([&](Slot slot) {
      table_.dissolve(slot);
      table_.destroy(slot);
      entries_[slot] = {};
    });
  }
}

std::vector<GroupChange> GroupChanges::finish() {
  // 1. Ids go by shared members, whichever slot holds them. But a group that is valid only thanks
  //    to the slack has only lost members, and may not pass for a new one.
  for (Before& old : before_) {
    if (table_.size(old.slot) > 0 && (table_.size(old.slot) < config_.groups->min_size ||
                                      !table_.valid(old.slot, config_.rule))) {
      old.heir = old.slot;
    } else {
      entries_[old.slot].id = 0;
    }
  }
  find_overlaps();
  pass_on_ids(/*only_to_published=*/false);
  for (const Before& old : before_) {
    if (table_.size(old.slot) > 0) add_rank(old.slot, id_of(old.slot) != 0);
  }
  // 2. The groups with no id are published as far as there is room. An id that this sets free may
  //    belong to one of them.
  std::vector<Slot> admitted;
  if (apply_max_groups(admitted)) {
    for (Before& old : before_) old.heir = id_of(old.heir) == old.id ? old.heir : kNoGroup;
    find_overlaps();
    pass_on_ids(/*only_to_published=*/true);
  }
  // 3. One change for each id whose members differ.
  std::vector<GroupChange> changes;
  for (const Before& old : before_) {
    if (old.id == 0 || std::ranges::equal(old.members, table_.members(old.heir))) continue;
    changes.push_back(describe(old.members, old.heir));
    changes.back().id = old.id;
  }
  for (Slot slot : admitted) {
    if (id_of(slot) != 0) continue;
    changes.push_back(describe({}, slot));
    changes.back().id = entries_[slot].id = ++last_id_;
  }
  add_lineage(changes);
  std::ranges::sort(changes, {}, [](const auto& each) { return std::pair(each.type, each.id); });

  for (const Before& old : before_) {
    entries_[old.slot].touched = false;
    if (table_.size(old.slot) == 0) table_.destroy(old.slot);
  }
  before_.clear();
  return changes;
}

// Lists how many members each published group of before shares with each group of now, most first.
void GroupChanges::find_overlaps() {
  overlaps_.clear();
  std::vector<Slot> slots;
  for (uint32_t index = 0; index < before_.size(); ++index) {
    if (before_[index].id == 0) continue;
    slots.clear();
    for (Vertex v : before_[index].members) slots.push_back(table_.slot_of(v));
    std::ranges::sort(slots);
    for (auto run = std::ranges::upper_bound(slots, kNoGroup); run != slots.end();) {
      const auto end = std::upper_bound(run, slots.end(), *run);
      overlaps_.push_back({static_cast<uint32_t>(end - run), index, *run});
      run = end;
    }
  }
  std::ranges::sort(overlaps_, {}, [&](const Overlap& each) {
    return std::tuple(~each.shared, before_[each.before].id, table_.members(each.slot)[0]);
  });
}

void GroupChanges::pass_on_ids(bool only_to_published) {
  for (const auto& [shared, index, slot] : overlaps_) {
    Before& old = before_[index];
    const bool same_group = 2 * shared > std::min<size_t>(old.members.size(), table_.size(slot));
    if (!same_group || old.heir != kNoGroup || id_of(slot) != 0) continue;
    if (only_to_published && !published_.contains(slot)) continue;
    entries_[slot].id = old.id;
    old.heir = slot;
  }
}

bool GroupChanges::misranked() const {
  const uint64_t most = config_.groups->max_groups;
  if (published_.count() > most) return true;
  return !left_out_.empty() &&
         (published_.count() < most ||
          table_.size(left_out_.largest()) > table_.size(published_.smallest()));
}

// Publishes the largest groups that have no id. Returns whether any group had to make way.
bool GroupChanges::apply_max_groups(std::vector<Slot>& admitted) {
  bool made_way = false;
  while (misranked()) {
    if (published_.count() >= config_.groups->max_groups) {
      leave_out_smallest();
      made_way = true;
    } else {
      admitted.push_back(left_out_.largest());
      left_out_.remove(admitted.back());
      add_rank(admitted.back(), true);
    }
  }
  return made_way;
}

void GroupChanges::leave_out_smallest() {
  const Slot slot = published_.smallest();
  published_.remove(slot);
  touch(slot, table_.members(slot));
  entries_[slot].id = 0;
  // It would return as a new group, and those get no slack.
  table_.trim(slot, config_.rule, config_.groups->min_size);
  if (table_.size(slot) > 0) add_rank(slot, false);
}

GroupChange GroupChanges::describe(std::span<const Vertex> before, Slot slot) const {
  const auto after = table_.members(slot);
  for (Vertex v : after) names_.prefetch_name(v);
  GroupChange change;
  change.edges = table_.edges(slot);
  change.members.reserve(after.size());
  change.ties.reserve(after.size());
  std::vector<Vertex> stayed;
  stayed.reserve(before.size());
  for (Vertex v : before) {
    if (slot != kNoGroup && table_.slot_of(v) == slot) {
      stayed.push_back(v);
    } else {
      change.left.push_back(names_[v].str());
    }
  }
  auto next = stayed.begin();  // Both lists are in the order of the names.
  for (Vertex v : after) {
    change.members.push_back(names_[v].str());
    change.ties.push_back(table_.ties(v));
    if (next != stayed.end() && *next == v) {
      ++next;
    } else {
      change.joined.push_back(change.members.back());
    }
  }
  using enum GroupChange::Type;
  if (before.empty() || after.empty()) {
    change.type = before.empty() ? kAppeared : kVanished;
  } else {
    change.type = change.joined.empty() ? kShrank : change.left.empty() ? kGrew : kChanged;
  }
  return change;
}

void GroupChanges::add_lineage(std::vector<GroupChange>& changes) const {
  std::map<GroupId, GroupId> split_from, merged_into;
  for (const auto& [shared, index, slot] : overlaps_) {
    const Before& old = before_[index];
    if (id_of(slot) == old.id) continue;
    if (2 * shared > table_.size(slot)) split_from[id_of(slot)] = old.id;
    if (2 * shared > old.members.size()) merged_into[old.id] = id_of(slot);
  }
  for (GroupChange& change : changes) {
    if (change.type == GroupChange::Type::kAppeared) change.split_from = split_from[change.id];
    if (change.type == GroupChange::Type::kVanished) change.merged_into = merged_into[change.id];
  }
}

}  // namespace stream_qc
