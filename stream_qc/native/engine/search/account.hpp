// A share of the work budget.
#pragma once

#include <algorithm>

#include "engine/archive.hpp"

namespace stream_qc {

// Each record pays in, up to a limit. A job starts only on a large enough balance, and may leave
// a debt. It starts full, since a young graph changes fastest.
class Account {
 public:
  Account(uint64_t income, uint64_t records_saved)
      : income_(static_cast<int64_t>(std::max<uint64_t>(income, 1))),
        limit_(income_ * static_cast<int64_t>(records_saved)),
        balance_(limit_) {}

  void earn(uint64_t records = 1) {
    balance_ = std::min(balance_ + income_ * static_cast<int64_t>(records), limit_);
  }
  void spend(uint64_t work) { balance_ -= static_cast<int64_t>(work); }
  void refill() { balance_ = limit_; }

  int64_t balance() const { return balance_; }
  int64_t limit() const { return limit_; }
  bool solvent() const { return balance_ > 0; }
  bool exhausted() const { return balance_ < -limit_; }
  // Routine jobs leave half for those that cannot wait.
  bool flush() const { return balance_ > limit_ / 2; }

  void save(Writer& out) const { out.value(balance_); }
  void load(Reader& in) {
    balance_ = in.value<int64_t>();
    expect(balance_ <= limit_ && balance_ > INT64_MIN / 2, "a balance is impossible");
  }

 private:
  const int64_t income_, limit_;
  int64_t balance_;
};

}  // namespace stream_qc
