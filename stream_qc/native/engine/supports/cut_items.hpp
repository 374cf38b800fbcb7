// The items on which `link_limit` has cut the most actions, in bounded memory.
#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace stream_qc {

// When it is full, it drops the half with the fewest cuts. So a count may be too low, and the worst
// items stay.
class CutItems {
 public:
  using Cuts = std::map<std::string, uint64_t>;

  void add(const std::string& item, uint64_t cuts) {
    if (cuts_.size() >= kMostItems && !cuts_.contains(item)) drop_half();
    cuts_[item] += cuts;
  }
  void add(const Cuts& others) {
    for (const auto& [item, cuts] : others) add(item, cuts);
  }
  Cuts take() { return std::exchange(cuts_, {}); }

 private:
  static constexpr size_t kMostItems = 1024;

  void drop_half() {
    std::vector<Cuts::iterator> items;
    for (auto each = cuts_.begin(); each != cuts_.end(); ++each) items.push_back(each);
    std::ranges::stable_sort(items, {}, [](Cuts::iterator each) { return each->second; });
    for (size_t i = 0; i < kMostItems / 2; ++i) cuts_.erase(items[i]);
  }

  Cuts cuts_;
};

}  // namespace stream_qc
