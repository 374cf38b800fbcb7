// Gives groups their ids, and turns what a record did to the table into one change a group.
#pragma once

#include <string>
#include <vector>

#include "engine/config.hpp"
#include "engine/groups/ranking.hpp"

namespace stream_qc {

using GroupId = uint64_t;  // 0 is none.

struct GroupChange {
  // A record's changes come in this order, so members tend to leave before they join elsewhere.
  enum class Type { kVanished, kShrank, kChanged, kGrew, kAppeared };

  Type type = Type::kVanished;
  GroupId id = 0, split_from = 0, merged_into = 0;
  uint64_t edges = 0;
  std::vector<std::string> members, joined, left;
  std::vector<uint32_t> ties;
};

// Between records, each group of the table is either published, with an id, or left out by
// `max_groups`. One that is left out still follows the graph, so it can return at once.
class GroupChanges {
 public:
  GroupChanges(GroupTable& table, const Names& names, const Config& config)
      : table_(table), names_(names), config_(config) {}

  // Notes a group's members before this record. Only its first call in a record counts.
  void touch(Slot slot, std::span<const Vertex> before);
  bool any() const { return !before_.empty(); }
  // Ends the record. The slot of a group that is empty by now is freed.
  std::vector<GroupChange> finish();

  // Takes a group as it is, between records. With no id it is left out.
  void insert(Slot slot, GroupId id);
  // Forgets and dissolves every group, between records.
  void clear();

  GroupId id_of(Slot slot) const { return slot < entries_.size() ? entries_[slot].id : 0; }
  GroupId last_id() const { return last_id_; }
  void set_last_id(GroupId id) { last_id_ = id; }
  const Ranking& published() const { return published_; }
  const Ranking& left_out() const { return left_out_; }
  // Whether `max_groups` now asks for other groups than the published ones.
  bool misranked() const;

 private:
  struct Entry {
    GroupId id = 0;
    bool touched = false;
  };
  struct Before {
    Slot slot;
    GroupId id;
    std::vector<Vertex> members;
    Slot heir = kNoGroup;  // The group that has this id now.
  };
  struct Overlap {
    uint32_t shared, before;
    Slot slot;
  };

  void add_rank(Slot slot, bool published) {
    (published ? published_ : left_out_).add(slot, table_.size(slot));
  }
  void find_overlaps();
  void pass_on_ids(bool only_to_published);
  bool apply_max_groups(std::vector<Slot>& admitted);
  void leave_out_smallest();
  GroupChange describe(std::span<const Vertex> before, Slot slot) const;
  void add_lineage(std::vector<GroupChange>& changes) const;

  GroupTable& table_;
  const Names& names_;
  const Config& config_;
  std::vector<Entry> entries_;  // By slot.
  GroupId last_id_ = 0;
  Ranking published_, left_out_;  // A touched group is in neither until the record ends.
  std::vector<Before> before_;
  std::vector<Overlap> overlaps_;
};

}  // namespace stream_qc
