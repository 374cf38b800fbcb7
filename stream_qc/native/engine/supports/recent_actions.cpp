#include "engine/supports/recent_actions.hpp"

#include <algorithm>

namespace stream_qc {
namespace {

constexpr size_t kFewActions = 4;

}  // namespace

std::span<const RecentActions::Action> RecentActions::on(Item item) const {
  if (item >= by_item_.size()) return {};
  return std::span(by_item_[item].actions).subspan(by_item_[item].forgotten);
}

void RecentActions::remember(const Action& action) {
  const auto [actor, item, time] = action;
  if (const auto earlier = ages_.time_of(actor, item | kItemBit)) {
    if (*earlier > time) return;
    forget(actor, item);
  }
  if (item >= by_item_.size()) by_item_.resize(item + 1);
  if (actor >= counts_.size()) counts_.resize(actor + 1);
  ages_.renew(actor, item | kItemBit, time);
  ++counts_[actor];
  auto& [actions, forgotten] = by_item_[item];
  actions.reserve(kFewActions);
  if (actions.empty() || actions.back().time <= time) return actions.push_back(action);
  const auto first = actions.begin() + static_cast<std::ptrdiff_t>(forgotten);
  actions.insert(std::ranges::upper_bound(first, actions.end(), time, {}, &Action::time), action);
}

bool RecentActions::forget(Vertex actor, Item item) {
  const auto time = ages_.time_of(actor, item | kItemBit);
  if (!time) return false;
  ages_.forget(actor, item | kItemBit);
  unlist({actor, item, *time});
  return true;
}

RecentActions::Action RecentActions::forget_oldest() {
  const Action action = action_of(*ages_.pop_expired(kNever));
  unlist(action);
  return action;
}

void RecentActions::unlist(const Action& action) {
  --counts_[action.actor];
  auto& [actions, forgotten] = by_item_[action.item];
  const auto first = actions.begin() + static_cast<std::ptrdiff_t>(forgotten);
  if (first->actor == action.actor) {
    ++forgotten;
  } else {
    auto at = std::ranges::upper_bound(first, actions.end(), action.time, {}, &Action::time) - 1;
    while (at->actor != action.actor) --at;
    actions.erase(at);
  }
  const size_t left = actions.size() - forgotten;
  if (left > 0 && forgotten < left + kFewActions) return;
  // A new vector gives back the memory of a burst that is over.
  actions = std::vector(actions.begin() + static_cast<std::ptrdiff_t>(forgotten), actions.end());
  forgotten = 0;
}

}  // namespace stream_qc
