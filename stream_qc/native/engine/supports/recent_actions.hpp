// Each actor's latest action on each item, for as long as another actor may still meet it.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "engine/window.hpp"

namespace stream_qc {

using Item = uint32_t;

class RecentActions {
 public:
  struct Action {
    Vertex actor;
    Item item;
    double time;
  };

  // Oldest first; of equals, the first to arrive. The span lasts until the next change.
  std::span<const Action> on(Item item) const;
  bool has_actor(Vertex actor) const { return actor < counts_.size() && counts_[actor] > 0; }
  void prefetch_item(Item item) const {
    if (item < by_item_.size()) prefetch(&by_item_[item]);
  }
  void prefetch_actor(Vertex actor) const {
    if (actor < counts_.size()) prefetch(&counts_[actor]);
  }
  size_t size() const { return ages_.size(); }
  double oldest_time() { return ages_.oldest_time(); }

  // It takes the place of the actor's action on the item, unless that one is later.
  void remember(const Action& action);
  // Returns whether there was such an action.
  bool forget(Vertex actor, Item item);
  // There must be one.
  Action forget_oldest();

  // Remembering them in this order gives the same state.
  template <class Visit>
  void for_each(Visit visit) const {
    ages_.for_each([&](const Window::Entry& entry) { visit(action_of(entry)); });
  }

 private:
  // The window knows pairs of numbers, in either order. This bit tells an item from an actor.
  static constexpr uint32_t kItemBit = uint32_t{1} << 31;

  struct OfItem {
    std::vector<Action> actions;
    size_t forgotten = 0;  // The first so many, which are removed in bulk.
  };

  static Action action_of(const Window::Entry& entry) {
    return {entry.u, entry.v ^ kItemBit, entry.time};
  }
  void unlist(const Action& action);

  Window ages_;
  LargeVector<OfItem> by_item_;
  LargeVector<uint32_t> counts_;  // By actor.
};

}  // namespace stream_qc
