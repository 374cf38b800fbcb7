// Finds the items that support the most edges inside a set of actors.
#pragma once

#include <map>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "engine/graph.hpp"
#include "engine/names.hpp"
#include "engine/supports/support_table.hpp"

namespace stream_qc {

// Counting anew reads every pair of members, and a large set has an event for each one who joins.
// So a large set's tally is kept and follows the changes. Tallies are exact, and are not saved.
class Evidence {
 public:
  static constexpr size_t kMostItems = 10;

  Evidence(const Graph& graph, SupportTable& table, const Names& items)
      : graph_(graph), table_(table), items_(items) {}

  // Most first; of equals, by name. `set` is the id of the group, or 0 for the largest set.
  std::vector<std::string> of(uint64_t set, std::span<const Vertex> members);
  void clear();

  // The pair has gained (+1) or lost (-1) this support, and the graph is yet to follow.
  void support_changed(Vertex u, Vertex v, Label item, int step) {
    if (Tally* tally = common_tally(u, v); tally && graph_.has_edge(u, v)) tally->add(item, step);
  }
  void edge_changed(Vertex u, Vertex v, int step) {
    if (Tally* tally = common_tally(u, v)) count_edge(*tally, u, v, step);
  }

 private:
  struct Tally {
    std::vector<Vertex> members;
    std::unordered_map<Label, uint64_t> edges_by_item;

    void add(Label item, int step);
  };

  Tally* common_tally(Vertex u, Vertex v) const {
    const bool listed = !tallies_.empty() && std::max(u, v) < tally_of_.size();
    return listed && tally_of_[u] == tally_of_[v] ? tally_of_[u] : nullptr;
  }
  void count_edge(Tally& tally, Vertex u, Vertex v, int step);
  void count_member(Tally& tally, Vertex v, int step);
  void join(Tally& tally, Vertex v);
  void leave(Vertex v);
  void drop(uint64_t set);
  std::vector<std::string> leading_items(const Tally& tally) const;

  const Graph& graph_;
  SupportTable& table_;
  const Names& items_;
  std::map<uint64_t, Tally> tallies_;
  LargeVector<Tally*> tally_of_;  // By vertex.
};

}  // namespace stream_qc
