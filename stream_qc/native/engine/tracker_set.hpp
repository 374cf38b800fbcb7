// The graphs of one stream by name, each with a tracker of its own.
#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <tuple>
#include <unordered_set>
#include <vector>

#include "engine/tracker.hpp"

namespace stream_qc {

// A row that made more than half of a graph's edges expire.
struct MassExpiry {
  size_t row;
  std::string_view graph;
  uint64_t expired, edges_before;
};

// With `expire_idle`, every row ages every graph by the time of the whole stream, and a graph loses
// its tracker at the row that empties it. Without, the graphs do not affect each other.
class TrackerSet {
 public:
  // The names in these last as long as the set.
  struct Applied {
    std::vector<std::pair<std::string_view, Change>> changes;  // By row, then by name.
    std::vector<MassExpiry> mass_expiries;
  };
  using Trackers = std::vector<std::pair<std::string_view, std::shared_ptr<Tracker>>>;
  using Counters = std::tuple<uint64_t, uint64_t, GroupId>;  // The seq, update and last group.

  // Sums over the graphs that are held.
  struct Totals {
    uint64_t graphs = 0, vertices = 0, edges = 0, supports = 0, rows = 0;
    std::pair<uint32_t, uint64_t> largest;  // The size and edges of the best answer.
  };

  using Truncates = std::map<uint8_t, std::pair<int64_t, int64_t>>;  // Each topic's latest.

  TrackerSet(Config config, bool expire_idle, double time = kNoTime, Truncates truncates = {})
      : config_(std::make_shared<const Config>(std::move(config))),
        expire_idle_(expire_idle),
        time_(time),
        truncates_(std::move(truncates)) {}
  TrackerSet(const TrackerSet&) = delete;

  // Applies row i of a checked batch to names[which[i]], or every row to names[0].
  Applied apply(const std::vector<std::string>& names,
                std::optional<std::span<const uint32_t>> which, const UpdatesView& batch);

  // A graph's tracker, which the caller may change until the next `sync_lent` or `apply`.
  std::shared_ptr<Tracker> lend(const std::string& name);
  // Updates the stream time and the expiry order from the lent trackers, and frees the empty ones.
  void sync_lent();

  // Both add a graph that the set does not have yet. The tracker counts as lent.
  void insert(const std::string& name, std::shared_ptr<Tracker> tracker);
  void insert_empty(const std::string& name, Counters counters);

  // The graphs that have gained or lost a tracker since the last call. A freed one's is null.
  Trackers take_replaced();
  Trackers held() const;
  std::vector<std::pair<std::string_view, Counters>> freed() const;
  Counts counts() const;
  Totals totals() const;
  std::vector<double> take_rebuild_seconds();
  CutItems::Cuts take_cut_items();
  double time() const { return time_; }
  const Truncates& truncates() const { return truncates_; }

 private:
  struct Entry {
    std::string_view name;
    std::shared_ptr<Tracker> tracker;
    Counters counters;                                    // While there is no tracker.
    double oldest_edge = kNever, oldest_action = kNever;  // Its keys in the schedules.
    bool replaced = false;
    uint32_t number = 0;  // In `numbered_`.
  };
  using Schedule = std::set<std::pair<double, Entry*>>;
  // From a row's hash to the graphs that may have it. Rows that go stay listed, until it has grown
  // past `most` and is built again.
  struct RowGraphs {
    using Index = HashIndex<80, /*kDoubles=*/false>;

    Index index;
    size_t most = 0;
  };

  Entry* find_entry(std::string_view name) const;
  std::vector<Entry*> find_entries(const std::vector<std::string>& names) const;
  Entry& entry_of(const std::string& name);
  void prefetch_graphs(std::span<Entry* const> owners, std::span<const uint32_t> which,
                       const UpdatesView& batch, size_t row) const;
  Tracker& hold(Entry& entry);
  void collect_cut_items(Tracker& tracker);
  void free_if_empty(Entry& entry);
  void set_tracker(Entry& entry, std::shared_ptr<Tracker> tracker);
  void reschedule(Entry& entry);
  void find_due(Entry& owner);
  void apply_update(Entry& owner, const UpdatesView& batch, size_t row, Applied& applied);
  void change_row(const std::string& graph, bool several, const RowChange& change,
                  Applied& applied);
  void truncate(const std::string& graph, bool several, const RowMark& mark, size_t row,
                Applied& applied);
  static bool has_row(const Entry& entry, RowKey key);
  Entry* find_row(RowKey key);
  void note_row(RowKey key, const Entry& entry);
  template <class Work>
  void step(Entry& owner, double time, size_t row, Applied& applied, Work work);
  template <class Work>
  void report(Entry& entry, size_t row, Applied& applied, Work work);

  const std::shared_ptr<const Config> config_;
  const bool expire_idle_;
  double time_;
  Truncates truncates_;
  std::map<std::string, Entry> entries_;
  Names numbers_;  // Finds an entry sooner than the ordered map does.
  std::vector<Entry*> numbered_;
  std::optional<RowGraphs> row_graphs_;
  std::unordered_set<const Entry*> held_;  // Spares `counts` a walk over the freed graphs.
  // The graphs that have an edge with an age, and those that remember an action. Only the keys of
  // `last_owner_` may be out of date, so a run of rows for one graph does not touch these.
  Schedule by_oldest_edge_, by_oldest_action_;
  Entry* last_owner_ = nullptr;
  std::vector<Entry*> lent_, replaced_, due_;
  Changes step_changes_;
  Counts freed_counts_;  // And of the records that reached no graph.
  CutItems cut_items_;
};

// Does work on one graph. With `expire_idle`, it also ages each other that has an edge to lose.
template <class Work>
void TrackerSet::step(Entry& owner, double time, size_t row, Applied& applied, Work work) {
  Tracker& own = hold(owner);
  if (!expire_idle_) {
    return report(owner, row, applied, [&](Changes& changes) { work(own, changes); });
  }
  time_ = later(time_, time);
  due_.assign(1, &owner);
  if (config_->window || config_->links()) find_due(owner);
  for (Entry* entry : due_) {
    Tracker& tracker = *entry->tracker;
    tracker.advance_time(time_);
    report(*entry, row, applied, [&](Changes& changes) {
      entry == &owner ? work(tracker, changes) : tracker.age(row, changes);
    });
    free_if_empty(*entry);
    if (entry != &owner) reschedule(*entry);
  }
}

// Does work on a graph's tracker, and adds what came of it to `applied`.
template <class Work>
void TrackerSet::report(Entry& entry, size_t row, Applied& applied, Work work) {
  const Tracker& tracker = *entry.tracker;
  const uint64_t edges = tracker.graph().edge_count(), expired_before = tracker.counts().expired;
  work(step_changes_);
  for (Change& change : step_changes_) applied.changes.emplace_back(entry.name, std::move(change));
  step_changes_.clear();
  const uint64_t expired = tracker.counts().expired - expired_before;
  if (2 * expired > edges) applied.mass_expiries.push_back({row, entry.name, expired, edges});
}

}  // namespace stream_qc
