#include "engine/supports/support_table.hpp"

#include <stdexcept>

namespace stream_qc {
namespace {

// Far above any `min_count`. Further adds of a pair are not counted.
constexpr uint32_t kMostSupportsOfAPair = kAdds - 1;

bool is_key(Label label) { return (label & kAdds) == 0; }
uint32_t weight_of(Label label) { return is_key(label) ? 1 : label & ~kAdds; }

template <class T>
T& grown_to(LargeVector<T>& items, size_t index) {
  if (index >= items.size()) items.resize(index + 1);
  return items[index];
}

}  // namespace

SupportTable::Step SupportTable::add(const Support& support) {
  const auto [u, v, label, time] = support;
  const auto last = newest(u, v);
  const uint32_t weight = weight_of(label);
  if (!last) {
    append(support, {}, weight);
    return {0, weight};
  }
  Entry& entry = log_[*last];
  const uint32_t count = entry.count;
  if (is_key(label)) {
    if (const auto same = entry.label == label ? last : find_older(support)) {
      if (log_[*same].time < time) {
        remove(*same);
        append(support, count > 1 ? newest(u, v) : std::nullopt, count);
      }
      return {count, count};
    }
  }
  if (weight > kMostSupportsOfAPair - count) return {count, count};
  if (!is_key(label) && !is_key(entry.label) && time == kNever) {
    // A pair's adds that have no age share an entry, so repeats take no memory.
    entry.label += weight;
    entry.count += weight;
  } else {
    append(support, last, count + weight);
  }
  return {count, count + weight};
}

SupportTable::Step SupportTable::remove(Position position) {
  const auto [u, v, label, time] = (*this)[position];
  const bool is_newest = log_[position].count > 0;
  Entry& last = log_[is_newest ? position : *newest(u, v)];
  const Step step{last.count, last.count - weight_of(label)};
  if (!is_newest) {
    last.count = step.after;
    if (is_key(label)) by_label_.erase(hash(u, v, label), Log::tag(position));
  } else if (step.after == 0) {
    by_pair_.erase(hash(u, v), Log::tag(position));
  } else {
    const Position next = *previous_of_pair(position);
    Entry& heir = log_[next];
    heir.count = step.after;
    if (is_key(heir.label)) by_label_.erase(hash(u, v, heir.label), Log::tag(next));
    by_pair_.replace(hash(u, v), Log::tag(position), Log::tag(next));
  }
  erase(position);
  return step;
}

// Renewals and deletes leave holes. Closing them keeps memory in step with the live supports.
void SupportTable::compact_if_sparse() {
  if (log_.exceeds(size_ + size_ / 3 + 64)) rebuild({});
}

void SupportTable::set_all_times(double time) { rebuild(time); }

uint32_t SupportTable::count(Vertex u, Vertex v) const {
  const auto last = newest(u, v);
  return last ? log_[*last].count : 0;
}

std::optional<SupportTable::Position> SupportTable::newest(Vertex u, Vertex v) const {
  const uint32_t found = by_pair_.find(hash(u, v), [&](uint32_t candidate) {
    const Entry& entry = log_[log_.position_of(candidate)];
    return edge_key(entry.u, entry.v) == edge_key(u, v);
  });
  if (found == Index::kAbsent) return {};
  return log_.position_of(found);
}

// It reads the shorter of the vertex's list and the label's, so neither a busy actor nor a viral
// item makes it slow.
std::vector<SupportTable::Position> SupportTable::find_all(Vertex v, Label label) {
  std::vector<Position> found;
  if (!has_vertex(v) || !has_label(label)) return found;
  if (!lists_) {
    lists_ = std::make_unique<Lists>();
    rebuild({});
  }
  const bool by_label = label_uses_[label] < vertex_uses_[v];
  Position at = (by_label ? lists_->end_by_label[label] : lists_->end_by_vertex[v]) - 1;
  Distance* to_here = nullptr;  // From the list's start, or from the last support that stays in it.
  for (;;) {
    const Entry& entry = log_[at];
    const size_t list = by_label ? Lists::kOfLabel : entry.u == v ? Lists::kOfU : Lists::kOfV;
    Distance& back = lists_->distances[at - log_.front()][list];
    const bool is_last = back == 0 || back > at - log_.front();
    if (entry.erased() && to_here) {
      *to_here = is_last ? 0 : *to_here + back;  // So that no hole is read twice.
    } else {
      to_here = &back;
    }
    if (!entry.erased() && entry.label == label && (entry.u == v || entry.v == v)) {
      found.push_back(at);
    }
    if (is_last) return found;
    at -= back;
  }
}

// A support with this pair and label that is not the pair's newest.
std::optional<SupportTable::Position> SupportTable::find_older(const Support& support) const {
  const auto [u, v, label, time] = support;
  const uint64_t pair = edge_key(u, v);
  const uint32_t found = by_label_.find(hash(u, v, label), [&](uint32_t candidate) {
    const Entry& entry = log_[log_.position_of(candidate)];
    return entry.label == support.label && edge_key(entry.u, entry.v) == pair;
  });
  if (found == Index::kAbsent) return {};
  return log_.position_of(found);
}

// It unlinks the holes that it passes, so that none is read twice.
std::optional<SupportTable::Position> SupportTable::previous_of_pair(Position position) {
  Entry& entry = log_[position];
  while (entry.to_same_pair != 0 && entry.to_same_pair <= position - log_.front()) {
    const Entry& previous = log_[position - entry.to_same_pair];
    if (!previous.erased()) return position - entry.to_same_pair;
    entry.to_same_pair = previous.to_same_pair ? entry.to_same_pair + previous.to_same_pair : 0;
  }
  return {};
}

void SupportTable::append(const Support& support, std::optional<Position> pair_newest,
                          uint32_t count) {
  const auto [u, v, label, time] = support;
  if (log_.end() - log_.front() >= INT32_MAX) {
    throw std::length_error("a graph holds at most 1.6 billion supports");
  }
  const auto back = static_cast<Distance>(pair_newest ? log_.end() - *pair_newest : 0);
  const Position position = log_.append({time, u, v, label, back, count});
  if (pair_newest) {
    Entry& older = log_[*pair_newest];
    older.count = 0;
    if (is_key(older.label)) by_label_.insert(hash(u, v, older.label), Log::tag(*pair_newest));
    by_pair_.replace(hash(u, v), Log::tag(*pair_newest), Log::tag(position));
  } else {
    by_pair_.insert(hash(u, v), Log::tag(position));
  }
  count_use(support, 1);
  if (lists_) append_to_lists(support, position);
}

void SupportTable::append_to_lists(const Support& support, Position position) {
  const auto link = [&](Position& end) {
    const Position old_end = std::exchange(end, position + 1);
    return static_cast<Distance>(old_end > log_.front() ? end - old_end : 0);
  };
  auto& distances = lists_->distances.emplace_back();
  distances[Lists::kOfU] = link(grown_to(lists_->end_by_vertex, support.u));
  distances[Lists::kOfV] = link(grown_to(lists_->end_by_vertex, support.v));
  if (is_key(support.label)) {
    distances[Lists::kOfLabel] = link(grown_to(lists_->end_by_label, support.label));
  }
}

void SupportTable::erase(Position position) {
  count_use((*this)[position], -1);
  Position front = log_.front();
  log_.erase(position);
  for (; lists_ && front < log_.front(); ++front) lists_->distances.pop_front();
}

void SupportTable::count_use(const Support& support, int step) {
  size_ += static_cast<size_t>(step);
  for (Vertex end : {support.u, support.v}) {
    grown_to(vertex_uses_, end) += static_cast<uint32_t>(step);
  }
  if (is_key(support.label)) grown_to(label_uses_, support.label) += static_cast<uint32_t>(step);
}

// Adds every support again, in the same order, with this time if one is given.
void SupportTable::rebuild(std::optional<double> time) {
  // The indexes may have been sized for far more supports than are left.
  for (Index* index : {&by_pair_, &by_label_}) {
    const size_t entries = std::exchange(*index, {}).size();
    index->reserve(entries);
  }
  size_ = 0;
  std::ranges::fill(vertex_uses_, 0);
  std::ranges::fill(label_uses_, 0);
  if (lists_) *lists_ = {};
  log_.drain([&](const Entry& entry) {
    add({entry.u, entry.v, entry.label, time.value_or(double{entry.time})});
  });
}

}  // namespace stream_qc
