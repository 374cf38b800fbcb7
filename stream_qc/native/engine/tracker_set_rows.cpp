// Takes each change of a keyed row to the graph that has the row, and each truncate to all.
#include <algorithm>

#include "engine/tracker_set.hpp"

namespace stream_qc {

// `graph` is the one that the record names. With `several`, the row may be in another.
void TrackerSet::change_row(const std::string& graph, bool several, const RowChange& change,
                            Applied& applied) {
  const RowKey key = change.mark.key;
  const auto truncate = truncates_.find(key.topic());
  const bool truncated = truncate != truncates_.end() &&
                         Truncate{truncate->second.first, truncate->second.second}.removes_new(
                             change.mark.log_position);
  several |= entries_.size() > 1;  // Earlier settings may have named other graphs.
  const auto apply_to = [&](Entry& entry, const RowChange& its_part) {
    step(entry, change.time, change.first, applied,
         [&](Tracker& tracker, Changes& changes) { tracker.apply_change(its_part, changes); });
  };
  Entry* holder = several ? find_row(key) : nullptr;
  if (!several && !change.names_ids()) {
    if (Entry* only = find_entry(graph); only && has_row(*only, key)) holder = only;
  }
  // Without ids, a record of an unknown row could only move time, and only in a graph it names.
  if (truncated || (!holder && !change.names_ids() && (several || std::isnan(change.time)))) {
    ++freed_counts_.skipped;
    return;
  }
  if (holder && change.adds == 0) return apply_to(*holder, change);
  if (holder && holder->name != graph) {
    apply_to(*holder, change.without_edges());
    holder = nullptr;
  }
  Entry& entry = holder ? *holder : entry_of(graph);
  apply_to(entry, change);
  if (!several) {
    row_graphs_.reset();
  } else if (!holder && change.adds > 0) {
    note_row(key, entry);
  }
}

void TrackerSet::truncate(const std::string& graph, bool several, const RowMark& mark, size_t row,
                          Applied& applied) {
  auto& [by_lsn, by_time] =
      truncates_.try_emplace(mark.key.topic(), kNoLogPosition, kNoLogPosition).first->second;
  by_lsn = std::max(by_lsn, Truncate::of(mark).by_lsn);
  by_time = std::max(by_time, Truncate::of(mark).by_time);
  if (!several) hold(entry_of(graph));
  bool counted = false;
  for (auto& named : entries_) {
    Entry& entry = named.second;
    if (!entry.tracker) continue;
    if (expire_idle_) entry.tracker->advance_time(time_);
    report(entry, row, applied, [&](Changes& changes) {
      counted |= entry.tracker->truncate(mark, !several && entry.name == graph, row, changes);
    });
    if (!expire_idle_) continue;
    free_if_empty(entry);
    reschedule(entry);
  }
  freed_counts_.skipped += !counted;
}

bool TrackerSet::has_row(const Entry& entry, RowKey key) {
  return entry.tracker && entry.tracker->rows() && entry.tracker->rows()->has(key);
}

TrackerSet::Entry* TrackerSet::find_row(RowKey key) {
  if (!row_graphs_ || row_graphs_->index.size() > row_graphs_->most) {
    row_graphs_ = RowGraphs{};
    for (const auto& named : entries_) {
      const Entry& entry = named.second;
      if (!entry.tracker || !entry.tracker->rows()) continue;
      entry.tracker->rows()->for_each(
          [&](const RowTable::Entry& row) { note_row(row.key, entry); });
    }
    const size_t rows = row_graphs_->index.size();
    row_graphs_->most = rows + rows / 2 + entries_.size() + 64;
  }
  const uint32_t found = row_graphs_->index.find(
      key.hash(), [&](uint32_t number) { return has_row(*numbered_[number], key); });
  return found == RowGraphs::Index::kAbsent ? nullptr : numbered_[found];
}

void TrackerSet::note_row(RowKey key, const Entry& entry) {
  RowGraphs::Index& index = row_graphs_->index;
  const auto same = [&](uint32_t number) { return number == entry.number; };
  if (index.find(key.hash(), same) == index.kAbsent) index.insert(key.hash(), entry.number);
}

}  // namespace stream_qc
