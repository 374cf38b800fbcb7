#include "engine/tracker_set.hpp"

#include <algorithm>

namespace stream_qc {
namespace {

constexpr size_t kLeastGraphsToPrefetch = 500;

}  // namespace

TrackerSet::Applied TrackerSet::apply(const std::vector<std::string>& names,
                                      std::optional<std::span<const uint32_t>> which,
                                      const UpdatesView& batch) {
  Applied applied;
  const auto named = [&](uint32_t index) { return index < names.size(); };
  if (which ? which->size() != batch.size() || !std::all_of(which->begin(), which->end(), named)
            : names.empty()) {
    throw std::invalid_argument("each row must name one of the graphs");
  }
  check_actions(batch, *config_);
  sync_lent();
  std::vector<Entry*> owners = find_entries(names);
  GuessedEnds guessed;
  const bool many = which && held_.size() >= kLeastGraphsToPrefetch;
  for (size_t row = 0; row < batch.size(); ++row) {
    if (many) prefetch_graphs(owners, *which, batch, row);
    const uint32_t index = which ? (*which)[row] : 0;
    const RowOp row_op = batch.marks.empty() ? RowOp::kNone : batch.marks[row].op;
    if (row_op == RowOp::kNone) {
      if (!owners[index]) owners[index] = &entry_of(names[index]);
      if (!which) hold(*owners[index]).prefetch_ahead(batch, row, guessed);
      apply_update(*owners[index], batch, row, applied);
    } else if (row_op == RowOp::kTruncate) {
      truncate(names[index], which.has_value(), batch.marks[row], row, applied);
    } else {
      if (!which && !owners[0]) owners[0] = &entry_of(names[0]);
      if (!which && owners[0]->tracker) owners[0]->tracker->prefetch_ahead(batch, row, guessed);
      const RowChange change(batch, row);
      row = change.end - 1;
      change_row(names[which ? (*which)[row] : 0], which.has_value(), change, applied);
    }
  }
  return applied;
}

// Among many graphs, none is in the processor's caches. Each stage reads what the one before
// fetched.
void TrackerSet::prefetch_graphs(std::span<Entry* const> owners, std::span<const uint32_t> which,
                                 const UpdatesView& batch, size_t row) const {
  if (row + 6 >= which.size()) return;
  const auto tracker_at = [&](size_t ahead) {
    const Entry* entry = owners[which[row + ahead]];
    return entry ? entry->tracker.get() : nullptr;
  };
  if (const Entry* entry = owners[which[row + 6]]) prefetch(&entry->tracker);
  if (const Tracker* tracker = tracker_at(4)) prefetch_bytes(tracker, sizeof(Tracker));
  if (const Tracker* tracker = tracker_at(3)) tracker->prefetch_cold(batch, row + 3, 0);
  if (const Tracker* tracker = tracker_at(2)) tracker->prefetch_cold(batch, row + 2, 1);
  if (const Tracker* tracker = tracker_at(1)) tracker->prefetch_cold(batch, row + 1, 2);
}

void TrackerSet::apply_update(Entry& owner, const UpdatesView& batch, size_t row,
                              Applied& applied) {
  if (expire_idle_ && Op{batch.op[row]} == Op::kIgnored) {
    hold(owner).apply_row(batch, row, step_changes_);
    return free_if_empty(owner);
  }
  step(owner, batch.ts[row], row, applied,
       [&](Tracker& tracker, Changes& changes) { tracker.apply_row(batch, row, changes); });
}

// Adds to `due_` the other graphs that have something to expire or forget, and sorts it by name.
void TrackerSet::find_due(Entry& owner) {
  if (last_owner_ && last_owner_ != &owner) reschedule(*last_owner_);
  last_owner_ = &owner;
  for (const auto& [oldest, entry] : by_oldest_edge_) {
    if (oldest > time_ - *config_->window) break;
    if (entry != &owner) due_.push_back(entry);
  }
  for (const auto& [oldest, entry] : by_oldest_action_) {
    if (time_ - oldest <= *config_->supports->link_within) break;
    if (entry != &owner) due_.push_back(entry);
  }
  if (due_.size() == 1) return;
  std::ranges::sort(due_, {}, &Entry::name);
  due_.erase(std::unique(due_.begin(), due_.end()), due_.end());
}

std::shared_ptr<Tracker> TrackerSet::lend(const std::string& name) {
  Entry& entry = entry_of(name);
  Tracker& tracker = hold(entry);
  if (expire_idle_) {
    tracker.advance_time(time_);
    lent_.push_back(&entry);
  }
  return entry.tracker;
}

void TrackerSet::sync_lent() {
  for (Entry* entry : std::exchange(lent_, {})) {
    if (!entry->tracker) continue;
    time_ = later(time_, entry->tracker->time());
    free_if_empty(*entry);
    reschedule(*entry);
  }
}

void TrackerSet::insert(const std::string& name, std::shared_ptr<Tracker> tracker) {
  Entry& entry = entry_of(name);
  set_tracker(entry, std::move(tracker));
  row_graphs_.reset();
  if (expire_idle_) lent_.push_back(&entry);
}

void TrackerSet::insert_empty(const std::string& name, Counters counters) {
  Entry& entry = entry_of(name);
  entry.counters = counters;
  if (!expire_idle_) hold(entry);
}

TrackerSet::Trackers TrackerSet::take_replaced() {
  Trackers trackers;
  for (Entry* entry : std::exchange(replaced_, {})) {
    entry->replaced = false;
    trackers.emplace_back(entry->name, entry->tracker);
  }
  return trackers;
}

TrackerSet::Trackers TrackerSet::held() const {
  Trackers trackers;
  for (const auto& [name, entry] : entries_) {
    if (entry.tracker) trackers.emplace_back(name, entry.tracker);
  }
  return trackers;
}

std::vector<std::pair<std::string_view, TrackerSet::Counters>> TrackerSet::freed() const {
  std::vector<std::pair<std::string_view, Counters>> counters;
  for (const auto& [name, entry] : entries_) {
    if (!entry.tracker) counters.emplace_back(name, entry.counters);
  }
  return counters;
}

Counts TrackerSet::counts() const {
  Counts sum = freed_counts_;
  for (const Entry* entry : held_) sum += entry->tracker->counts();
  return sum;
}

TrackerSet::Totals TrackerSet::totals() const {
  Totals sum;
  for (const Entry* entry : held_) {
    Tracker& tracker = *entry->tracker;
    ++sum.graphs;
    sum.vertices += tracker.graph().vertices().size();
    sum.edges += tracker.graph().edge_count();
    sum.supports += tracker.supports() ? tracker.supports()->size() : 0;
    sum.rows += tracker.row_count();
    if (const uint32_t size = tracker.largest_size(); size >= sum.largest.first) {
      sum.largest = std::max(sum.largest, {size, tracker.largest().second});
    }
  }
  return sum;
}

std::vector<double> TrackerSet::take_rebuild_seconds() {
  std::vector<double> all;
  for (const Entry* entry : held_) {
    const auto own = std::exchange(entry->tracker->maintainer().rebuild_seconds, {});
    all.insert(all.end(), own.begin(), own.end());
  }
  return all;
}

CutItems::Cuts TrackerSet::take_cut_items() {
  for (const Entry* entry : held_) collect_cut_items(*entry->tracker);
  return cut_items_.take();
}

void TrackerSet::collect_cut_items(Tracker& tracker) {
  if (Supports* supports = tracker.supports()) cut_items_.add(supports->cut_items().take());
}

TrackerSet::Entry* TrackerSet::find_entry(std::string_view name) const {
  const Vertex number = numbers_.find(Name::of(name));
  return number == kNoVertex ? nullptr : numbered_[number];
}

// Null for a new name. Each name's index cell, and then its text, is fetched a little ahead.
std::vector<TrackerSet::Entry*> TrackerSet::find_entries(
    const std::vector<std::string>& names) const {
  constexpr size_t kAhead = 8;
  std::vector<Entry*> entries(names.size());
  for (size_t i = 0; i < names.size(); ++i) {
    if (i + 2 * kAhead < names.size()) {
      numbers_.prefetch_number(Name::of(names[i + 2 * kAhead]));
      if (const Vertex number = numbers_.guess(Name::of(names[i + kAhead])); number != kNoVertex) {
        numbers_.prefetch_name(number);
        prefetch(&numbered_[number]);
      }
    }
    entries[i] = find_entry(names[i]);
  }
  return entries;
}

TrackerSet::Entry& TrackerSet::entry_of(const std::string& name) {
  if (Entry* known = find_entry(name)) return *known;
  auto& [own_name, entry] = *entries_.try_emplace(name).first;
  entry.name = own_name;
  entry.number = numbers_.find_or_add(Name::of(name));
  numbered_.push_back(&entry);
  return entry;
}

Tracker& TrackerSet::hold(Entry& entry) {
  if (!entry.tracker) [[unlikely]] {
    auto tracker = std::make_shared<Tracker>(config_);
    const auto [seq, update, last_group] = entry.counters;
    Changes none;
    tracker->adopt({seq, update, last_group, {}}, none);
    set_tracker(entry, std::move(tracker));
  }
  return *entry.tracker;
}

// Freeing at once keeps events independent of where batches end and when snapshots are taken.
void TrackerSet::free_if_empty(Entry& entry) {
  Tracker& tracker = *entry.tracker;
  if (!tracker.empty()) return;
  collect_cut_items(tracker);
  entry.counters = {tracker.seq(), tracker.update(), tracker.last_group()};
  freed_counts_ += tracker.counts();
  set_tracker(entry, nullptr);
}

void TrackerSet::set_tracker(Entry& entry, std::shared_ptr<Tracker> tracker) {
  if (tracker) {
    held_.insert(&entry);
  } else {
    held_.erase(&entry);
  }
  entry.tracker = std::move(tracker);
  if (!std::exchange(entry.replaced, true)) replaced_.push_back(&entry);
}

void TrackerSet::reschedule(Entry& entry) {
  const auto move = [&](Schedule& schedule, double& key, double oldest) {
    if (oldest == key) return;
    schedule.erase({key, &entry});
    if (oldest != kNever) schedule.emplace(oldest, &entry);
    key = oldest;
  };
  Tracker* tracker = entry.tracker.get();
  move(by_oldest_edge_, entry.oldest_edge, tracker ? tracker->oldest_edge_time() : kNever);
  move(by_oldest_action_, entry.oldest_action, tracker ? tracker->oldest_action_time() : kNever);
}

}  // namespace stream_qc
