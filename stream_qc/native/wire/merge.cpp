#include "wire/merge.hpp"

#include <nanobind/stl/vector.h>

#include <algorithm>
#include <bit>
#include <cmath>

namespace stream_qc::wire {

namespace {

// Times are compared as integers that sort in the same order. Every finite one lies between these.
constexpr int64_t kTimeless = INT64_MIN, kEnded = INT64_MAX - 1;

int64_t sortable(double time) {
  if (std::isnan(time)) return kTimeless;
  const auto magnitude = std::bit_cast<int64_t>(std::abs(time));
  return time < 0 ? -magnitude : magnitude;
}

// Walks a queue's rows without removing them.
class QueueCursor {
 public:
  explicit QueueCursor(const RecordQueue& queue)
      : part_(queue.parts().begin()), end_(queue.parts().end()) {
    enter(queue.first_row());
  }

  // What the merge sorts the next record by, or kEnded.
  int64_t time() const { return part_ == end_ ? kEnded : sortable(*ts_); }

  // Returns how many rows the record had. They stay together.
  size_t pass_record() {
    size_t rows = 1;
    while (rows < left_ && offset_[rows] == offset_[0]) ++rows;
    if (left_ > kAhead) {
      __builtin_prefetch(ts_ + kAhead);
      __builtin_prefetch(offset_ + kAhead);
    }
    ts_ += rows;
    offset_ += rows;
    if ((left_ -= rows) == 0) {
      ++part_;
      enter(0);
    }
    return rows;
  }

 private:
  static constexpr size_t kAhead = 16;  // The processor cannot follow many partitions by itself.

  void enter(size_t row) {
    if (part_ == end_) return;
    ts_ = part_->updates.view().ts.data() + row;
    offset_ = part_->offset.data() + row;
    left_ = part_->size() - row;
  }

  std::deque<BorrowedRecords>::const_iterator part_, end_;
  const double* ts_ = nullptr;
  const int64_t* offset_ = nullptr;
  size_t left_ = 0;
};

// Tells which of some changing times is the least; of equals, the first.
class Tournament {
 public:
  explicit Tournament(size_t players)
      : times_(std::bit_ceil(players), kEnded), winners_(2 * times_.size()) {
    for (size_t i = 0; i < times_.size(); ++i) winners_[times_.size() + i] = i;
    for (size_t node = times_.size() - 1; node > 0; --node) winners_[node] = winners_[2 * node];
  }

  size_t winner() const { return winners_[1]; }
  int64_t time(size_t player) const { return times_[player]; }

  void set(size_t player, int64_t time) {
    times_[player] = time;
    for (size_t node = times_.size() + player; node > 1; node /= 2) {
      const size_t rival = winners_[node ^ 1];
      const int64_t its_time = times_[rival];
      // In arithmetic, since a branch would be mispredicted half of the time.
      const bool loses = its_time < time + (rival < player);
      winners_[node / 2] = player ^= (player ^ rival) & (size_t{0} - loses);
      time = std::min(time, its_time);
    }
  }

 private:
  std::vector<int64_t> times_;
  std::vector<size_t> winners_;
};

// The columns of a merged batch, filled in any order.
class MergedColumns {
 public:
  void resize(size_t rows) {
    for (auto* column : {&updates_.u, &updates_.v, &offset_, &timestamp_ms_}) column->resize(rows);
    for (auto* column : {&partition_, &leader_epoch_}) column->resize(rows);
    for (auto* column : {&updates_.op, &status_}) column->resize(rows);
    updates_.ts.resize(rows);
  }

  // Copies rows from `first` on to these places, with only the text that they use.
  void copy(const BorrowedRecords& from, size_t partition, size_t first,
            std::span<const uint32_t> places) {
    const auto scatter = [&](const auto* column, auto& to) {
      for (size_t i = 0; i < places.size(); ++i) to[places[i]] = column[first + i];
    };
    const UpdatesView& view = from.updates.view();
    for (size_t i = 0; i < places.size(); ++i) {
      updates_.u[places[i]] = own_id(view.u[first + i], view);
      updates_.v[places[i]] = own_id(view.v[first + i], view);
      partition_[places[i]] = static_cast<int32_t>(partition);
    }
    scatter(view.op.data(), updates_.op);
    scatter(view.ts.data(), updates_.ts);
    scatter(from.offset.data(), offset_);
    scatter(from.leader_epoch.data(), leader_epoch_);
    scatter(from.timestamp_ms.data(), timestamp_ms_);
    scatter(from.status.data(), status_);
    if (!view.marks.empty()) {
      marks_.resize(updates_.size());
      scatter(view.marks.data(), marks_);
    }
  }

  // It needs the GIL. A name may come to be listed once for each part.
  void copy_keys(const BorrowedRecords& from, size_t first, std::span<const uint32_t> places) {
    constexpr uint32_t kUnlisted = UINT32_MAX;
    key_index_.resize(updates_.size());
    std::vector<uint32_t> listed(from.keys.size(), kUnlisted);
    for (size_t i = 0; i < places.size(); ++i) {
      const uint32_t index = from.key_index.data()[first + i];
      if (listed.at(index) == kUnlisted) {
        listed[index] = static_cast<uint32_t>(keys_.size());
        keys_.append(from.keys[index]);
      }
      key_index_[places[i]] = listed[index];
    }
  }

  nb::tuple finish() {
    return nb::make_tuple(to_python(std::move(updates_)), to_numpy(marks_),
                          to_numpy(std::move(partition_)), to_numpy(std::move(offset_)),
                          to_numpy(std::move(leader_epoch_)), to_numpy(std::move(timestamp_ms_)),
                          to_numpy(std::move(status_)), keys_, to_numpy(std::move(key_index_)));
  }

 private:
  Id own_id(Id id, const UpdatesView& view) {
    return id >= 0 ? id : updates_.text_id(view.text_of(id));
  }

  UpdateColumns updates_;
  std::vector<RowMark> marks_;
  std::vector<int32_t> partition_, leader_epoch_;
  std::vector<int64_t> offset_, timestamp_ms_;
  std::vector<uint8_t> status_;
  nb::list keys_;
  std::vector<uint32_t> key_index_;
};

}  // namespace

nb::object Merge::take(const std::vector<bool>& behind, size_t most) {
  if (behind.size() != queues_.size()) throw std::invalid_argument("each partition needs a flag");
  bool any = false;
  for (size_t partition = 0; partition < queues_.size(); ++partition) {
    if (queues_[partition].size() == 0 && behind[partition]) return nb::none();
    any |= queues_[partition].size() > 0;
  }
  if (!any) return nb::none();
  if (queues_.size() == 1) {
    const BorrowedRecords& part = queues_[0].parts().front();
    nb::tuple whole = nb::make_tuple(part.object, false);
    queues_[0].pop(part.size());
    return whole;
  }
  const bool cut = needs_cut();
  if (cut) latest_ = {kTimeless, 0};
  const nb::tuple columns = take_columns(behind, most);
  for (size_t partition = 0; partition < queues_.size(); ++partition) {
    was_empty_[partition] = queues_[partition].size() == 0;
  }
  return nb::make_tuple(columns, cut);
}

// Whether a record has come that a merge by time alone might have put before one already taken.
bool Merge::needs_cut() const {
  for (size_t partition = 0; partition < queues_.size(); ++partition) {
    const RecordQueue& queue = queues_[partition];
    if (was_empty_[partition] && queue.size() > 0 &&
        Rank{QueueCursor(queue).time(), partition} < latest_) {
      return true;
    }
  }
  return false;
}

Merge::Places Merge::choose(const std::vector<bool>& behind, size_t most) {
  Places places(queues_.size());
  std::vector<QueueCursor> cursors(queues_.begin(), queues_.end());
  Tournament tournament(cursors.size());
  for (size_t i = 0; i < cursors.size(); ++i) tournament.set(i, cursors[i].time());
  for (uint32_t count = 0; count < most;) {
    const size_t partition = tournament.winner();
    if (tournament.time(partition) == kEnded) break;
    latest_ = std::max(latest_, Rank{tournament.time(partition), partition});
    QueueCursor& cursor = cursors[partition];
    for (size_t rows = cursor.pass_record(); rows > 0; --rows) places[partition].push_back(count++);
    const int64_t next = cursor.time();
    if (next == kEnded && behind[partition]) break;
    tournament.set(partition, next);
  }
  return places;
}

// A partition at a time, so that each column is read in order.
template <class Visit>
void Merge::for_each_part(const Places& places, Visit visit) const {
  for (size_t partition = 0; partition < queues_.size(); ++partition) {
    size_t first = queues_[partition].first_row();
    std::span<const uint32_t> left = places[partition];
    for (auto part = queues_[partition].parts().begin(); !left.empty(); ++part, first = 0) {
      const size_t rows = std::min(left.size(), part->size() - first);
      visit(*part, partition, first, left.first(rows));
      left = left.subspan(rows);
    }
  }
}

nb::tuple Merge::take_columns(const std::vector<bool>& behind, size_t most) {
  Places places;
  MergedColumns merged;
  {
    const nb::gil_scoped_release released;
    places = choose(behind, most);
    size_t total = 0;
    for (const auto& own : places) total += own.size();
    merged.resize(total);
    for_each_part(places, [&](const auto&... part) { merged.copy(part...); });
  }
  for_each_part(places, [&](const BorrowedRecords& part, size_t, size_t first, auto own) {
    if (part.key_index.is_valid()) merged.copy_keys(part, first, own);
  });
  for (size_t partition = 0; partition < queues_.size(); ++partition) {
    queues_[partition].pop(places[partition].size());
  }
  return merged.finish();
}

void bind_merge(nb::module_& module) {
  nb::class_<RecordQueue>(module, "RecordQueue")
      .def("__len__", &RecordQueue::size)
      .def_prop_ro("first_offset", &RecordQueue::first_offset)
      .def("append", &RecordQueue::append);
  nb::class_<Merge>(module, "Merge")
      .def(nb::init<size_t>())
      .def("queue", &Merge::queue, nb::rv_policy::reference_internal)
      .def("take", &Merge::take);
}

}  // namespace stream_qc::wire
