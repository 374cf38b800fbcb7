// Timed entries in arrival order, which can tell the oldest.
#pragma once

#include <cstdint>
#include <deque>
#include <limits>
#include <queue>
#include <utility>
#include <vector>

namespace stream_qc {

inline constexpr double kNever = std::numeric_limits<double>::infinity();

// Entries in time order leave from the front, and only the late ones go through a heap. An erased
// entry leaves a hole, so the others keep their positions. `Entry` has a `time`, `erase()` and
// `erased()`.
template <class Entry, class Queue = std::deque<Entry>>
class AgeLog {
 public:
  using Position = uint64_t;
  using TimedPosition = std::pair<double, Position>;

  // An index holds the low 31 bits of a position, so that none equals HashIndex::kAbsent.
  static uint32_t tag(Position position) { return position & INT32_MAX; }
  Position position_of(uint32_t position_tag) const { return front_ + tag(position_tag - front_); }

  // The front is never erased.
  Position front() const { return front_; }
  Position end() const { return front_ + entries_.size(); }
  size_t length() const { return entries_.size(); }  // Holes included.
  bool empty() const { return entries_.empty(); }
  Entry& operator[](Position position) { return entries_[position - front_]; }
  const Entry& operator[](Position position) const { return entries_[position - front_]; }

  Position append(const Entry& entry) {
    const Position position = end();
    const double time = entry.time;
    entries_.push_back(entry);
    if (time < newest_) {
      late_.emplace(time, position);
    } else {
      newest_ = time;
    }
    return position;
  }

  void erase(Position position) {
    (*this)[position].erase();
    for (; !entries_.empty() && entries_.front().erased(); ++front_) entries_.pop_front();
  }

  // Of equals, the first appended. The log must not be empty.
  TimedPosition oldest() {
    while (!late_.empty() && !live(late_.top().second)) late_.pop();
    const TimedPosition first{double{entries_.front().time}, front_};
    return late_.empty() ? first : std::min(first, late_.top());
  }

  // Whether it takes more room than this many entries, holes included.
  bool exceeds(size_t entries) const { return entries_.size() > entries || late_.size() > entries; }

  template <class Visit>
  void for_each(Visit visit) const {
    for (size_t i = 0; i < entries_.size(); ++i) {
      if (const Entry& entry = entries_[i]; !entry.erased()) visit(entry);
    }
  }

  // Empties the log and then visits what it held, so that `visit` can append it without the holes.
  template <class Visit>
  void drain(Visit visit) {
    late_ = {};
    newest_ = -kNever;
    for (auto old = std::exchange(entries_, {}); !old.empty(); old.pop_front()) {
      if (!old.front().erased()) visit(old.front());
    }
  }

 private:
  bool live(Position position) const { return position >= front_ && !(*this)[position].erased(); }

  Queue entries_;
  Position front_ = 0;
  double newest_ = -kNever;
  std::priority_queue<TimedPosition, std::vector<TimedPosition>, std::greater<>> late_;
};

}  // namespace stream_qc
