// The groups as they are saved, and as a checkpoint gives them. docs/formats.md has the layout.
#include <algorithm>
#include <unordered_set>

#include "engine/groups/publisher.hpp"

namespace stream_qc {

size_t GroupPublisher::saved_bytes() const {
  size_t bytes = 16;
  for (const Ranking* ranking : {&changes_.published(), &changes_.left_out()}) {
    for (const auto& [size, slots] : ranking->by_size())
      bytes += slots.size() * (16 + 4 * size_t{size});
  }
  return bytes;
}

void GroupPublisher::save(Writer& out) const {
  out.value(changes_.last_id());
  out.value<uint64_t>(changes_.published().count() + changes_.left_out().count());
  for_each_group([&](Slot slot) {
    out.value(changes_.id_of(slot));
    out.array(table_.members(slot));
  });
}

void GroupPublisher::load(Reader& in) {
  changes_.set_last_id(in.value<GroupId>());
  expect(changes_.last_id() <= INT64_MAX, "the last group id is impossible");
  std::unordered_set<GroupId> ids;
  for (size_t left = in.count(2 * sizeof(uint64_t)); left > 0; --left) {
    const Published group{in.value<GroupId>(), in.array<Vertex>()};
    expect(group.id == 0 || ids.insert(group.id).second, "two groups have one id");
    insert(group);
  }
  unchecked_ = changes_.misranked();
}

void GroupPublisher::insert(const Published& group) {
  expect(group.id <= changes_.last_id() && !group.members.empty(), "a group is impossible");
  const Slot slot = table_.create();
  for (Vertex v : group.members) {
    expect(v < names_.bound() && names_.in_use(v), "a member is unknown");
    graph_.prefetch_neighbours(v);
  }
  for (Vertex v : group.members) {
    expect(table_.slot_of(v) == kNoGroup, "a vertex is a member twice");
    table_.join(v, slot);
  }
  changes_.insert(slot, group.id);
  if (!holds(slot)) weakened_.push_back(slot);
}

bool GroupPublisher::is_published(const Published& group) const {
  const Slot slot = group.members.empty() ? kNoGroup : table_.slot_of(group.members[0]);
  return changes_.id_of(slot) == group.id &&
         std::ranges::equal(group.members, table_.members(slot));
}

void GroupPublisher::adopt(GroupId last_id, const std::vector<Published>& groups) {
  changes_.set_last_id(last_id);
  if (groups.size() == changes_.published().count() &&
      std::ranges::all_of(groups, [&](const Published& each) { return is_published(each); })) {
    return;
  }
  std::vector<std::vector<Vertex>> present;
  for_each_group([&](Slot slot) {
    present.emplace_back(table_.members(slot).begin(), table_.members(slot).end());
  });
  changes_.clear();
  weakened_.clear();
  for (const Published& group : groups) {
    insert(group);
    news_.changed.push_back(table_.slot_of(group.members[0]));
  }
  unchecked_ = true;
  repair();
  for (const auto& members : present) offer(members);
}

}  // namespace stream_qc
