#include "engine/supports/evidence.hpp"

#include <algorithm>

namespace stream_qc {
namespace {

constexpr size_t kLeastMembersToKeepTally = 16;

}  // namespace

std::vector<std::string> Evidence::of(uint64_t set, std::span<const Vertex> members) {
  if (members.size() < kLeastMembersToKeepTally) {
    drop(set);
    Tally tally;
    for (Vertex v : members) {
      count_member(tally, v, 1);
      tally.members.push_back(v);
    }
    return leading_items(tally);
  }
  tally_of_.resize(graph_.vertex_bound());
  Tally& tally = tallies_[set];
  std::vector<Vertex> sorted(members.begin(), members.end());
  std::ranges::sort(sorted);
  for (Vertex v : std::vector(tally.members)) {
    if (!std::ranges::binary_search(sorted, v)) leave(v);
  }
  for (Vertex v : members) {
    if (tally_of_[v] != &tally) join(tally, v);
  }
  return leading_items(tally);
}

void Evidence::clear() {
  tallies_.clear();
  tally_of_.clear();
}

void Evidence::Tally::add(Label item, int step) {
  if ((edges_by_item[item] += static_cast<uint64_t>(step)) == 0) edges_by_item.erase(item);
}

void Evidence::count_edge(Tally& tally, Vertex u, Vertex v, int step) {
  table_.for_each_label(u, v, [&](Label item) { tally.add(item, step); });
}

// Counts the edges from the members to a vertex that is not one of them.
void Evidence::count_member(Tally& tally, Vertex v, int step) {
  for (Vertex member : tally.members) table_.prefetch_pair(v, member);
  for (Vertex member : tally.members) {
    if (graph_.has_edge(v, member)) count_edge(tally, v, member, step);
  }
}

void Evidence::join(Tally& tally, Vertex v) {
  if (tally_of_[v]) leave(v);
  count_member(tally, v, 1);
  tally.members.push_back(v);
  tally_of_[v] = &tally;
}

void Evidence::leave(Vertex v) {
  Tally& tally = *std::exchange(tally_of_[v], nullptr);
  std::erase(tally.members, v);
  count_member(tally, v, -1);
}

void Evidence::drop(uint64_t set) {
  const auto kept = tallies_.find(set);
  if (kept == tallies_.end()) return;
  for (Vertex v : kept->second.members) tally_of_[v] = nullptr;
  tallies_.erase(kept);
}

std::vector<std::string> Evidence::leading_items(const Tally& tally) const {
  using Counted = std::pair<Label, uint64_t>;
  std::vector<Counted> leading(std::min(kMostItems, tally.edges_by_item.size()));
  std::partial_sort_copy(tally.edges_by_item.begin(), tally.edges_by_item.end(), leading.begin(),
                         leading.end(), [&](const Counted& a, const Counted& b) {
                           if (a.second != b.second) return a.second > b.second;
                           return items_[a.first] < items_[b.first];
                         });
  std::vector<std::string> names;
  for (const Counted& each : leading) names.push_back(items_[each.first].str());
  return names;
}

}  // namespace stream_qc
