// Applies one graph's updates: to its supports, the graph, then the maintainer, then the publisher.
#pragma once

#include <array>
#include <cmath>
#include <memory>
#include <optional>
#include <variant>
#include <vector>

#include "common/updates.hpp"
#include "engine/config.hpp"
#include "engine/counts.hpp"
#include "engine/groups/publisher.hpp"
#include "engine/maintainer.hpp"
#include "engine/publisher.hpp"
#include "engine/supports/rows.hpp"
#include "engine/supports/supports.hpp"
#include "engine/window.hpp"

namespace stream_qc {

struct Change {
  size_t row;  // In the batch that caused it.
  uint64_t seq, update;
  double time;
  uint64_t edges;
  std::variant<Difference, GroupChange> what;
  std::vector<std::string> evidence = {};
};
using Changes = std::vector<Change>;

// A graph's last published state. Under `largest` it has at most one set, whose id is 0.
struct Answer {
  uint64_t seq, least_update;
  GroupId last_group;
  NamedSets sets;
};

// The likely vertices of the next few rows, which prefetching looks up once. A wrong one is
// harmless.
using GuessedEnds = std::array<std::pair<Vertex, Vertex>, 16>;

// The later of two times, either of which may be kNoTime.
inline double later(double a, double b) { return b > a || std::isnan(a) ? b : a; }

// Throws std::invalid_argument on a batch that no reader makes, before any of it is applied.
void check_batch(const UpdatesView& batch);
// The same for an action with no time.
void check_actions(const UpdatesView& batch, const Config& config);

class Tracker final : private EdgeSink {
 public:
  // Many graphs share one configuration.
  explicit Tracker(std::shared_ptr<const Config> config);
  explicit Tracker(Config config) : Tracker(std::make_shared<const Config>(std::move(config))) {}
  Tracker(const Tracker&) = delete;

  // These take checked batches, and append what they publish to `changes`.
  void apply(const UpdatesView& batch, Changes& changes);
  void apply_row(const UpdatesView& batch, size_t row, Changes& changes);
  void apply_change(const RowChange& change, Changes& changes);
  // Returns whether it was an update: it is if it removes a row, or if it `always_counts`.
  bool truncate(const RowMark& mark, bool always_counts, size_t row, Changes& changes);
  // Call before `apply_row` if the rows that follow are this graph's too.
  void prefetch_ahead(const UpdatesView& batch, size_t row, GuessedEnds& guessed) const {
    if (is_large()) prefetch_rows(batch, row, guessed);
  }
  // For one of many graphs, whose own object is at hand: stages 0 to 2, a little apart.
  void prefetch_cold(const UpdatesView& batch, size_t row, int stage) const;
  // The graph before the first update. Only an edge with a time has an age.
  void load_initial(const UpdatesView& batch, Changes& changes);

  // Moves stream time on. Edges expire at the next `apply_row` or `age`.
  void advance_time(double time) { time_ = later(time_, time); }
  // Expires edges at a row of another graph, which is no update of this one.
  void age(size_t row, Changes& changes);
  // Of what the window will expire first, and of the oldest remembered action. Else kNever.
  double oldest_edge_time();
  double oldest_action_time() { return supports_ ? supports_->oldest_action_time() : kNever; }
  // For a new window: counts every age from the stream time, if there is one.
  void renew_all_edges();

  // Takes this as the last published answer. Appends its corrections, if it is wrong by now.
  void adopt(const Answer& answer, Changes& changes);

  // The graph part opens under any configuration; the maintainer's only under the same.
  size_t graph_bytes() const;
  Buffer save_graph(Buffer buffer = {}) const;
  Buffer save_maintainer() const;
  // Into a new tracker, which is of no use if this throws CorruptState. Without its own part,
  // the maintainer starts afresh from the graph.
  void load(std::span<const uint8_t> graph, std::optional<std::span<const uint8_t>> maintainer);

  const Config& config() const { return *config_; }
  uint64_t seq() const { return seq_; }
  uint64_t update() const { return update_; }
  double time() const { return time_; }
  // The time from which the window ages an edge, or kNoTime. Supports and keyed rows have several.
  double time_of(Vertex u, Vertex v) const {
    return window_ && !rows_ ? window_->time_of(u, v).value_or(kNoTime) : kNoTime;
  }
  const Counts& counts() const { return counts_; }
  const Graph& graph() const { return graph_; }
  bool empty() const {
    return graph_.edge_count() == 0 && (!supports_ || supports_->empty()) && row_count() == 0;
  }
  // Null until the first keyed row.
  const Rows* rows() const { return rows_.get(); }
  size_t row_count() const { return rows_ ? rows_->size() : 0; }
  // Null unless `min_count` or `link_within` needs them.
  Supports* supports() { return supports_.get(); }
  const Names& names() const { return names_; }
  const Publisher& publisher() const { return publisher_; }
  // Null unless it tracks all groups.
  const GroupPublisher* groups() const { return groups_.get(); }
  GroupId last_group() const { return groups_ ? groups_->ids().last_id() : 0; }
  // The published set, or the largest group: its members in the order of their names, and edges.
  std::pair<std::span<const Vertex>, uint64_t> largest() const;
  uint32_t largest_size() const;
  Maintainer& maintainer() { return *maintainer_; }

 private:
  static constexpr uint64_t kEdgesPerSupport = 8;  // By the memory that they take, names included.

  bool is_large() const {
    return (supports_ ? kEdgesPerSupport * supports_->size() : graph_.edge_count()) >=
           kLeastEdgesToPrefetch;
  }
  void prefetch_rows(const UpdatesView& batch, size_t row, GuessedEnds& guessed) const;
  void prefetch_actions(const UpdatesView& batch, size_t row) const;
  void prefetch_oldest() const;
  void make_rows();
  void expire() {
    if (window_) expire_window();
    if (supports_) supports_->expire(time_);
    if (rows_) rows_->expire(time_);
  }
  void expire_window();
  void expire_in_bulk(double cutoff);
  void finish(size_t row, Changes& changes);
  void delete_unkeyed(Name first, Name second) {
    if (rows_ && rows_->unkeyed_deleted(first, second)) return;
    supports_ ? supports_->remove(first, second) : delete_record(first, second);
  }
  void add_record(Name first, Name second, double time);
  void delete_record(Name first, Name second);
  bool add_edge(Vertex u, Vertex v) override;
  bool delete_edge(Vertex u, Vertex v) override;
  Vertex number(Name name) override;
  void let_go(Vertex v) override { maybe_isolated_.push_back(v); }
  bool is_needed(Vertex v) const {
    return graph_.degree(v) > 0 || (supports_ && supports_->holds(v)) || (rows_ && rows_->holds(v));
  }
  std::vector<GroupPublisher::Published> number_all(const NamedSets& sets);
  void release_isolated();
  void publish(size_t row, Changes& changes);
  void publish_groups(size_t row, Changes& changes);
  void add_evidence(Change& change);
  void load_ages(Reader& in);
  void load_groups(Reader& in);

  const std::shared_ptr<const Config> config_;
  Names names_;
  Graph graph_;
  std::unique_ptr<Window> window_;  // Null if there are `supports_`, which age by themselves.
  std::unique_ptr<Supports> supports_;
  std::unique_ptr<Rows> rows_;
  Publisher publisher_;  // It stays empty if there are `groups_`.
  std::unique_ptr<GroupPublisher> groups_;
  std::unique_ptr<Maintainer> maintainer_;
  uint64_t seq_ = 0, update_ = 0;
  double time_ = kNoTime;
  Counts counts_;
  // Whether the maintainer has started afresh, and has yet to offer its groups. That waits for the
  // next chance to publish.
  bool unsearched_ = false;
  // Vertices that may have lost their last edge or support. They keep their names until the record
  // ends, because its event may list them.
  std::vector<Vertex> maybe_isolated_;
};

}  // namespace stream_qc
