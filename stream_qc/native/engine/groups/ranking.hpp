// Groups by size. Adding or removing one costs the same however many there are.
#pragma once

#include <map>
#include <vector>

#include "engine/groups/table.hpp"

namespace stream_qc {

// Groups of one size are in an order that follows from the calls so far. Adding them again in the
// order of `by_size` restores it.
class Ranking {
 public:
  bool empty() const { return count_ == 0; }
  uint64_t count() const { return count_; }
  const std::map<uint32_t, std::vector<Slot>>& by_size() const { return by_size_; }
  bool contains(Slot slot) const { return slot < places_.size() && places_[slot].size > 0; }

  // It must not be empty.
  Slot smallest() const { return by_size_.begin()->second.back(); }
  Slot largest() const { return by_size_.rbegin()->second.back(); }

  void add(Slot slot, uint32_t size) {
    if (slot >= places_.size()) places_.resize(size_t{slot} + 1);
    std::vector<Slot>& equals = by_size_[size];
    places_[slot] = {size, static_cast<uint32_t>(equals.size())};
    equals.push_back(slot);
    ++count_;
  }

  // Does nothing if it lacks the group.
  void remove(Slot slot) {
    if (!contains(slot)) return;
    const auto found = by_size_.find(places_[slot].size);
    std::vector<Slot>& equals = found->second;
    equals[places_[slot].index] = equals.back();
    places_[equals.back()].index = places_[slot].index;
    places_[slot] = {};
    equals.pop_back();
    if (equals.empty()) by_size_.erase(found);
    --count_;
  }

  template <class Visit>
  void for_each(Visit visit) const {
    for (const auto& [size, slots] : by_size_) {
      for (Slot slot : slots) visit(slot);
    }
  }

 private:
  struct Place {
    uint32_t size = 0, index = 0;
  };

  std::map<uint32_t, std::vector<Slot>> by_size_;
  std::vector<Place> places_;  // By slot.
  uint64_t count_ = 0;
};

}  // namespace stream_qc
