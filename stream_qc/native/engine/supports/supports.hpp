// The stage before the graph: an edge is present while at least `min_count` live supports hold it.
#pragma once

#include "engine/config.hpp"
#include "engine/counts.hpp"
#include "engine/supports/cut_items.hpp"
#include "engine/supports/evidence.hpp"
#include "engine/supports/pair_counts.hpp"
#include "engine/supports/recent_actions.hpp"

namespace stream_qc {

// The next stage, which owns the graph and the vertices' names.
class EdgeSink {
 public:
  virtual Vertex number(Name name) = 0;
  // Both return whether the graph changed.
  virtual bool add_edge(Vertex u, Vertex v) = 0;
  virtual bool delete_edge(Vertex u, Vertex v) = 0;
  // The vertex may be needed no more.
  virtual void let_go(Vertex v) = 0;

 protected:
  ~EdgeSink() = default;
};

// A support is one add of a pair or, under `link_within`, one item on which two actors met.
// An edge goes only when its count falls below `min_count`, so an initial edge, whose count has
// never been that high, stays.
class Supports {
 public:
  // The arguments outlive it.
  Supports(const Config& config, const Graph& graph, const Names& names, EdgeSink& sink,
           Counts& counts)
      : window_(config.window),
        config_(*config.supports),
        graph_(graph),
        names_(names),
        sink_(sink),
        counts_(counts),
        evidence_(graph, table_, items_) {}

  // Ends what is too old at this stream time, which may be kNoTime. Call it before each update.
  void expire(double now);
  // Under `link_within` the names are an actor and an item, and both times are known.
  void add(Name first, Name second, double time, double now);
  void remove(Name first, Name second);
  // Returns whether the actor had an action or a meeting on the item.
  bool withdraw(Name actor_name, Name item_name);

  // Without links, keyed rows are supports too. Rows keeps their counts, and tells of each change.
  void count_rows(const PairCounts* rows) { rows_ = rows; }
  // Both return whether the graph changed.
  bool row_added(Vertex u, Vertex v);
  bool row_removed(Vertex u, Vertex v);
  void take_over_row(Vertex u, Vertex v, double time) { table_.add({u, v, kAdds | 1, time}); }
  void count_outcome(Vertex u, Vertex v, bool added);

  bool links() const { return config_.link_within.has_value(); }
  bool holds(Vertex v) const { return table_.has_vertex(v) || actions_.has_actor(v); }
  bool empty() const { return table_.size() == 0 && actions_.size() == 0; }
  size_t size() const { return table_.size(); }
  double oldest_support_time() { return table_.size() ? table_.oldest().first : kNever; }
  double oldest_action_time() { return actions_.oldest_time(); }
  // Under a window, counts every support's age from this stream time, if it is known.
  void restart_ages(double now);
  void prefetch_pair(Vertex u, Vertex v) const { table_.prefetch_pair(u, v); }
  void prefetch_item(Name item) const { items_.prefetch_number(item); }
  void prefetch_actor(Vertex v) const {
    table_.prefetch_vertex(v);
    actions_.prefetch_actor(v);
  }

  Evidence& evidence() { return evidence_; }
  CutItems& cut_items() { return cut_items_; }

  size_t saved_bytes() const;
  void save(Writer& out) const;
  // The graph and the names are loaded. If `min_count` has changed, this changes the graph.
  void load(Reader& in, Graph& graph, double now,
            std::vector<std::pair<Vertex, Vertex>> pairs_of_rows);

 private:
  uint32_t rows_of(Vertex u, Vertex v) const { return rows_ ? (*rows_)[edge_key(u, v)] : 0; }
  uint64_t count(Vertex u, Vertex v) const { return uint64_t{table_.count(u, v)} + rows_of(u, v); }
  void count_add(Name first, Name second, double time);
  bool delete_pair(Name first, Name second);
  void act(Name actor_name, Name item_name, double time, double now);
  bool add_support(Vertex u, Vertex v, Label label, double time);
  bool remove_support(SupportTable::Position position);
  void prefetch_oldest() const;
  void let_go_of(Item item);
  void load_table(Reader& in);
  void load_actions(Reader& in);

  const std::optional<double>& window_;
  const SupportConfig& config_;
  const Graph& graph_;
  const Names& names_;
  EdgeSink& sink_;
  Counts& counts_;
  Names items_;
  SupportTable table_;
  const PairCounts* rows_ = nullptr;
  RecentActions actions_;
  Evidence evidence_;
  CutItems cut_items_;
  std::vector<RecentActions::Action> met_;
};

}  // namespace stream_qc
