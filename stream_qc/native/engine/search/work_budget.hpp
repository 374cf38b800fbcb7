// Limits the work of the local search. Each kind of job has its own budget, so none starves.
#pragma once

#include <algorithm>

#include "engine/search/context.hpp"

namespace stream_qc {

// What each budget earns from a record, in sixteenths of the effort.
namespace effort_share {
inline constexpr uint64_t kProbing = 3;
inline constexpr uint64_t kSampling = 1;
inline constexpr uint64_t kPeeling = 1;
inline constexpr uint64_t kNewCandidates = 2;
inline constexpr uint64_t kBusyVertices = 1;
inline constexpr uint64_t kTabuSearch = 6;
// A dense graph is searched as a whole, in place of probes and samples.
inline constexpr uint64_t kDenseSearch = 16;
}  // namespace effort_share

// An action may add many edges, and earns as much work as that many plain adds would.
inline uint64_t records_earned(std::span<const Edge> added) {
  return std::max<size_t>(added.size(), 1);
}

// A token bucket that each record adds units of work to. A job always runs to its end, so the
// remaining work may go negative. A budget starts full, because a new graph changes fastest.
class WorkBudget {
 public:
  WorkBudget(const SearchContext& context, uint64_t sixteenths,
             int64_t records_saved = kRecordsSaved)
      : work_(context.work),
        per_record_(static_cast<int64_t>(std::max<uint64_t>(context.effort * sixteenths / 16, 1))),
        capacity_(per_record_ * records_saved),
        remaining_(capacity_) {}

  void add_records(uint64_t records = 1) {
    remaining_ = std::min(remaining_ + per_record_ * static_cast<int64_t>(records), capacity_);
  }
  void drain() { remaining_ = 0; }
  void refill() { remaining_ = capacity_; }

  // Runs the job, and subtracts the work that it adds to SearchContext::work.
  template <class Job>
  auto charge(Job job) {
    struct ChargeOnExit {
      WorkBudget& budget;
      uint64_t before;
      ~ChargeOnExit() { budget.remaining_ -= static_cast<int64_t>(budget.work_ - before); }
    } charge_on_exit{*this, work_};
    return job();
  }

  // For a job that cannot wait. It leaves no debt so deep that other jobs would long be shut out.
  template <class Job>
  void charge_urgent(Job job) {
    const int64_t least = std::min(remaining_, -capacity_ / 2);
    charge(job);
    remaining_ = std::max(remaining_, least);
  }

  int64_t remaining() const { return remaining_; }
  int64_t capacity() const { return capacity_; }
  // Jobs that can wait run only while this holds, which reserves half for the urgent ones.
  bool over_half_full() const { return remaining_ > capacity_ / 2; }
  bool nearly_full() const { return remaining_ > capacity_ - capacity_ / 8; }
  bool has_work_left() const { return remaining_ > 0; }
  bool far_overspent() const { return remaining_ < -capacity_; }

  void save(Writer& out) const { out.value(remaining_); }
  void load(Reader& in) {
    // An earlier release had larger budgets.
    remaining_ = std::min(in.value<int64_t>(), capacity_);
    expect(remaining_ > INT64_MIN / 2, "the work budget is impossible");
  }

 private:
  static constexpr int64_t kRecordsSaved = 8192;

  const uint64_t& work_;
  const int64_t per_record_, capacity_;
  int64_t remaining_;
};

}  // namespace stream_qc
