// Keyed rows as supports: an edge stays while any row names it.
#pragma once

#include <unordered_set>

#include "engine/supports/row_change.hpp"
#include "engine/supports/row_table.hpp"
#include "engine/supports/supports.hpp"
#include "engine/window.hpp"

namespace stream_qc {

// What a pair's rows do depends on the graph's settings:
// - By default its first row adds the edge, and its last deletes it.
// - Under `min_count` each row is one of its supports.
// - Under `link_within` the pair is an actor and an item, and its last row withdraws the actor.
// An *unkeyed* edge is one that no row gave: an initial edge, one from a record with no key, or
// one from before rows were remembered.
class Rows {
 public:
  // What a change must do before it adds its edges.
  struct Plan {
    std::vector<RowTable::Entry> ended;   // To pass to `release`.
    std::vector<size_t> unkeyed_deletes;  // Updates of the batch.
  };

  // The arguments outlive it. At most one of `window` and `supports` is set.
  Rows(const Config& config, const Names& names, EdgeSink& sink, Counts& counts, Window* window,
       Supports* supports);

  // Forgets the old row. The caller follows the plan, and then calls `add` for each add.
  const Plan& begin(const RowChange& change);
  // Returns whether the graph lost an edge.
  bool release(const RowTable::Entry& entry, bool withdraw = true);
  void add(const RowChange& change, Name first, Name second, double now);
  // Returns whether it removed a row.
  bool truncate(const RowMark& mark);
  void expire(double now);
  // Makes every edge an unkeyed one, of the same age. The object is then of no more use.
  void dissolve();

  // Tell it of an unkeyed edge. Where rows hold the pair, the last two return true, and the graph
  // must keep it.
  void unkeyed_added(Vertex u, Vertex v);
  bool unkeyed_expired(Vertex u, Vertex v);
  bool unkeyed_deleted(Name first, Name second);
  bool is_only_keyed(Vertex u, Vertex v) const;

  bool has(RowKey key) const { return table_.has(key); }
  bool holds(Vertex v) const { return v < vertex_uses_.size() && vertex_uses_[v] > 0; }
  size_t size() const { return table_.size(); }
  double oldest_time() { return table_.oldest_time(); }
  // Under a window, counts every row's age from this stream time, if it is known.
  void restart_ages(double now);
  template <class Visit>
  void for_each(Visit visit) const {
    table_.for_each(visit);
  }
  void prefetch_key(RowKey key) const { table_.prefetch_key(key); }
  void prefetch_pair(Vertex u, Vertex v) const { pairs_.prefetch_pair(edge_key(u, v)); }

  size_t saved_bytes() const;
  void save(Writer& out) const;
  // The graph and the names are loaded.
  void load(Reader& in, const Graph& graph, double now);

 private:
  // In a pair's count, if there are no `supports_`: the edge is an unkeyed one too.
  static constexpr uint32_t kUnkeyed = uint32_t{1} << 31;

  Pair pair_of(uint32_t u, uint32_t v) const {
    return config_.links() ? Pair{u} << 32 | v : edge_key(u, v);
  }
  std::optional<Pair> find_pair(Name first, Name second) const;
  std::optional<Pair> find_pair(const UpdatesView& batch, size_t update) const;
  uint32_t hold(uint32_t u, uint32_t v);
  bool add_edge(const RowChange& change, Vertex u, Vertex v, uint32_t count);
  double age_from(double time) const;

  const Config& config_;
  const Names& names_;
  EdgeSink& sink_;
  Counts& counts_;
  Window* const window_;
  Supports* const supports_;
  RowTable table_;
  PairCounts pairs_;
  Names items_;
  LargeVector<uint32_t> vertex_uses_, item_uses_;

  // Of the change at hand. The vectors of pairs are sorted.
  Plan plan_;
  std::vector<RowTable::Entry> old_;
  std::vector<Pair> added_, kept_, shown_;
  std::unordered_set<Pair> listed_;
};

}  // namespace stream_qc
