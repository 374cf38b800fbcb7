// The remembered rows by their keys, and their ages.
#pragma once

#include <optional>

#include "common/row_marks.hpp"
#include "engine/age_log.hpp"
#include "engine/hash_index.hpp"

namespace stream_qc {

class RowTable {
 public:
  // One edge of a row. A row with a list of ids has several, side by side in the log.
  struct [[gnu::packed, gnu::aligned(4)]] Entry {
    double time;  // kNever if it has no age.
    int64_t log_position;
    RowKey key;
    uint32_t u, v;

    void erase() { u = UINT32_MAX; }
    bool erased() const { return u == UINT32_MAX; }
  };

  bool has(RowKey key) const { return find(key).has_value(); }
  // The key is unknown, or that of the latest entry.
  void append(const Entry& entry);
  // Forgets a row, and puts its entries in `taken`.
  void take(RowKey key, std::vector<Entry>& taken);
  void set_all_times(double time);

  size_t size() const { return size_; }
  double oldest_time() { return log_.empty() ? kNever : log_.oldest().first; }
  RowKey oldest_key() { return log_[log_.oldest().second].key; }
  template <class Visit>
  void for_each(Visit visit) const {
    log_.for_each(visit);
  }
  void prefetch_key(RowKey key) const { index_.prefetch_cell(key.hash()); }

 private:
  using Log = AgeLog<Entry>;
  using Index = HashIndex<80, /*kDoubles=*/false>;

  std::optional<Log::Position> find(RowKey key) const;
  bool is_of(Log::Position position, RowKey key) const;
  void rebuild(std::optional<double> time);

  Log log_;
  Index index_;  // Of each row's first entry.
  size_t size_ = 0;
};

}  // namespace stream_qc
