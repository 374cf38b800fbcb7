// The work budget. Each kind of job has an account of its own, so that none starves another.
#pragma once

#include <algorithm>

#include "engine/search/context.hpp"

namespace stream_qc {

// Sixteenths of the effort.
namespace share {
inline constexpr uint64_t kProbing = 3;
inline constexpr uint64_t kSweeping = 3;
inline constexpr uint64_t kPeeling = 2;
inline constexpr uint64_t kPromoting = 3;
inline constexpr uint64_t kPolishing = 5;
}  // namespace share

// Each record pays in, up to a limit. A job starts only on a large enough balance, and may leave
// a debt. It starts full, since a young graph changes fastest.
class Account {
 public:
  Account(const SearchContext& context, uint64_t sixteenths)
      : work_(context.work),
        income_(static_cast<int64_t>(std::max<uint64_t>(context.effort * sixteenths / 16, 1))),
        limit_(income_ * kRecordsSaved),
        balance_(limit_) {}

  void earn(uint64_t records = 1) {
    balance_ = std::min(balance_ + income_ * static_cast<int64_t>(records), limit_);
  }
  void refill() { balance_ = limit_; }

  // Runs the job, and pays for the work that it does.
  template <class Job>
  auto pay(Job job) {
    struct Bill {
      Account& account;
      uint64_t before;
      ~Bill() { account.balance_ -= static_cast<int64_t>(account.work_ - before); }
    } bill{*this, work_};
    return job();
  }

  int64_t balance() const { return balance_; }
  int64_t limit() const { return limit_; }
  // Routine jobs leave half for those that cannot wait.
  bool flush() const { return balance_ > limit_ / 2; }
  bool solvent() const { return balance_ > 0; }
  bool exhausted() const { return balance_ < -limit_; }

  void save(Writer& out) const { out.value(balance_); }
  void load(Reader& in) {
    balance_ = in.value<int64_t>();
    expect(balance_ <= limit_ && balance_ > INT64_MIN / 2, "a balance is impossible");
  }

 private:
  static constexpr int64_t kRecordsSaved = 8192;

  const uint64_t& work_;
  const int64_t income_, limit_;
  int64_t balance_;
};

}  // namespace stream_qc
