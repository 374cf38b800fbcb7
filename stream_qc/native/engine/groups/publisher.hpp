// Keeps the groups disjoint, valid and quiet, whatever a maintainer offers.
#pragma once

#include <set>
#include <span>
#include <vector>

#include "engine/groups/changes.hpp"

namespace stream_qc {

// Sets by their ids, with their members in the order of their names.
using NamedSets = std::vector<std::pair<GroupId, std::vector<std::string_view>>>;

// For each record: the edge calls, `repair`, any number of `offer`s, and `publish`.
class GroupPublisher {
 public:
  // A set that outnumbers groups by less can never end them just for being larger.
  static constexpr uint32_t kLeastClearLead = 3;

  struct Published {
    GroupId id;
    std::vector<Vertex> members;
  };
  // What repairs and offers have done in this record. A maintainer may consume the lists.
  struct News {
    std::vector<Slot> changed;
    std::vector<Vertex> released;                // They were members, and may have no group now.
    std::vector<std::vector<Vertex>> dissolved;  // The members of each group that broke for good.
  };

  GroupPublisher(const Graph& graph, const Names& names, const Config& config)
      : graph_(graph),
        names_(names),
        config_(config),
        table_(graph, names),
        changes_(table_, names, config) {}

  void grow_to(Vertex bound) { table_.grow_to(bound); }
  void edge_added(Vertex u, Vertex v) { table_.count_edge(u, v, 1); }
  void edge_deleted(Vertex u, Vertex v);

  // Trims each group that the record's deletes have broken.
  void repair() {
    if (!weakened_.empty()) repair_weakened();
  }
  // Takes what is valid of these distinct vertices as a group, if that beats the groups that it
  // takes members from. Returns whether it did.
  bool offer(std::span<const Vertex> vertices);
  bool has_changes() const { return changes_.any() || unchecked_; }
  std::vector<GroupChange> publish();

  bool has_published(const NamedSets& groups) const;
  void set_last_id(GroupId id) { changes_.set_last_id(id); }
  // Takes these as the published groups, valid or not, and offers the present ones again.
  // Throws CorruptState if they overlap.
  void adopt(std::vector<Published> groups);

  const GroupTable& table() const { return table_; }
  const GroupChanges& ids() const { return changes_; }
  News& news() { return news_; }
  // The oldest of the largest published groups. It looks at each of them.
  Slot largest() const;
  // Visits every group's slot, smallest first, in an order that survives saving.
  template <class Visit>
  void for_each_group(Visit visit) const {
    changes_.published().for_each(visit);
    changes_.left_out().for_each(visit);
  }

  size_t saved_bytes() const;
  void save(Writer& out) const;
  // Groups that other settings have made invalid stand until the next `repair`.
  void load(Reader& in);

 private:
  bool has_slack(Slot slot) const;
  bool holds(Slot slot) const;
  void trim(Slot slot);
  void repair_weakened();
  bool gains(std::span<const GroupTable::Copy> before, Slot target) const;
  void note_change(Slot slot, std::span<const Vertex> before);
  void insert(std::vector<Published> groups);

  const Graph& graph_;
  const Names& names_;
  const Config& config_;
  GroupTable table_;
  GroupChanges changes_;
  News news_;
  std::vector<Slot> weakened_;  // The groups that may be broken, with repeats.
  std::set<Slot> gained_;       // The groups that have gained a member in this record.
  bool unchecked_ = false;      // Whether `max_groups` is yet to be applied to loaded groups.
};

}  // namespace stream_qc
