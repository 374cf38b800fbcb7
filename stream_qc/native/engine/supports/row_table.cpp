#include "engine/supports/row_table.hpp"

namespace stream_qc {

void RowTable::append(const Entry& entry) {
  const bool continues = !log_.empty() && is_of(log_.end() - 1, entry.key);
  const Log::Position position = log_.append(entry);
  if (!continues) index_.insert(RowKey{entry.key}.hash(), Log::tag(position));
  ++size_;
}

void RowTable::take(RowKey key, std::vector<Entry>& taken) {
  taken.clear();
  const auto first = find(key);
  if (!first) return;
  index_.erase(key.hash(), Log::tag(*first));
  for (Log::Position at = *first; is_of(at, key); ++at) {
    taken.push_back(log_[at]);
    log_.erase(at);
  }
  size_ -= taken.size();
  // Updates and deletes leave holes. Closing them keeps memory in step with the live rows.
  if (log_.exceeds(size_ + size_ / 10 + 64)) rebuild({});
}

void RowTable::set_all_times(double time) { rebuild(time); }

std::optional<RowTable::Log::Position> RowTable::find(RowKey key) const {
  const uint32_t found =
      index_.find(key.hash(), [&](uint32_t tag) { return is_of(log_.position_of(tag), key); });
  if (found == Index::kAbsent) return {};
  return log_.position_of(found);
}

bool RowTable::is_of(Log::Position position, RowKey key) const {
  if (position < log_.front() || position >= log_.end()) return false;
  const Entry& entry = log_[position];
  return !entry.erased() && RowKey{entry.key} == key;
}

void RowTable::rebuild(std::optional<double> time) {
  const size_t rows = std::exchange(index_, {}).size();
  index_.reserve(rows - rows / 6);  // It adds a third, which a steady table would never use.
  size_ = 0;
  log_.drain([&](Entry entry) {
    if (time) entry.time = *time;
    append(entry);
  });
}

}  // namespace stream_qc
