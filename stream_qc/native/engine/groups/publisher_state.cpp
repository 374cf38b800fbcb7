// The groups as they are saved, and as a checkpoint gives them. docs/formats.md has the layout.
#include <algorithm>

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
  std::vector<Published> groups(in.count(2 * sizeof(uint64_t)));
  for (Published& group : groups) group = {in.value<GroupId>(), in.array<Vertex>()};
  insert(std::move(groups));
  unchecked_ = changes_.misranked();
}

void GroupPublisher::insert(std::vector<Published> groups) {
  std::vector<GroupId> ids;
  for (auto& [id, members] : groups) {
    expect(id <= changes_.last_id() && !members.empty(), "a group is impossible");
    for (Vertex v : members) expect(v < names_.bound() && names_.in_use(v), "a member is unknown");
    const auto name = [&](Vertex v) { return names_[v]; };
    std::ranges::sort(members, std::less(), name);
    const Slot slot = table_.create();
    table_.assign(slot, std::move(members));
    changes_.insert(slot, id);
    if (id != 0) ids.push_back(id);
  }
  std::ranges::sort(ids);
  expect(std::ranges::adjacent_find(ids) == ids.end(), "two groups have one id");
  table_.recount();
  for_each_group([&](Slot slot) {
    if (!holds(slot)) weakened_.push_back(slot);
  });
}

bool GroupPublisher::has_published(const NamedSets& groups) const {
  const auto is_published = [&](const NamedSets::value_type& group) {
    const auto& [id, members] = group;
    const Vertex first = members.empty() ? kNoVertex : names_.find(Name::of(members[0]));
    const Slot slot = first == kNoVertex ? kNoGroup : table_.slot_of(first);
    for (Vertex v : table_.members(slot)) names_.prefetch_name(v);
    return changes_.id_of(slot) == id &&
           std::ranges::equal(members, table_.members(slot), [&](std::string_view name, Vertex v) {
             return Name::of(name) == names_[v];
           });
  };
  return groups.size() == changes_.published().count() && std::ranges::all_of(groups, is_published);
}

void GroupPublisher::adopt(std::vector<Published> groups) {
  std::vector<std::vector<Vertex>> present;
  for_each_group([&](Slot slot) {
    present.emplace_back(table_.members(slot).begin(), table_.members(slot).end());
  });
  changes_.clear();
  weakened_.clear();
  insert(std::move(groups));
  for_each_group([&](Slot slot) { news_.changed.push_back(slot); });
  unchecked_ = true;
  repair();
  for (const auto& members : present) offer(members);
}

}  // namespace stream_qc
