// Logs how long a scope lasts. The times feed metrics, and never a decision.
#pragma once

#include <chrono>
#include <vector>

namespace stream_qc::paper {

class Stopwatch {
 public:
  explicit Stopwatch(std::vector<double>& log) : log_(log) {}
  ~Stopwatch() {
    if (log_.size() >= kLongestLog) return;
    log_.push_back(std::chrono::duration<double>(Clock::now() - start_).count());
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr size_t kLongestLog = 256;  // A log that nobody empties must not grow for ever.

  std::vector<double>& log_;
  const Clock::time_point start_ = Clock::now();
};

}  // namespace stream_qc::paper
