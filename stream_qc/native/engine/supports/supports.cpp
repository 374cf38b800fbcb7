#include "engine/supports/supports.hpp"

#include <algorithm>
#include <cmath>

namespace stream_qc {
namespace {

constexpr size_t kSupportsPerStage = 4;

}  // namespace

void Supports::expire(double now) {
  if (std::isnan(now)) return;
  while (links() && now - actions_.oldest_time() > *config_.link_within) {
    const RecentActions::Action action = actions_.forget_oldest();
    sink_.let_go(action.actor);
    let_go_of(action.item);
  }
  if (window_) {
    // Supports lack an age only from before the stream's first time, so then all of them do.
    if (table_.size() > 0 && oldest_support_time() == kNever) restart_ages(now);
    while (table_.size() > 0) {
      const auto [time, position] = table_.oldest();
      if (time > now - *window_) break;
      prefetch_oldest();
      counts_.expired += remove_support(position);
    }
  }
  table_.compact_if_sparse();
}

void Supports::prefetch_oldest() const {
  table_.peek(2 * kSupportsPerStage, [&](const SupportTable::Support& support) {
    graph_.prefetch_degree(support.u);
    graph_.prefetch_degree(support.v);
    table_.prefetch_pair(support.u, support.v);
    if (!links()) return;
    items_.prefetch_name(support.label);
    table_.prefetch_label(support.label);
    actions_.prefetch_item(support.label);
  });
  table_.peek(kSupportsPerStage, [&](const SupportTable::Support& support) {
    graph_.prefetch_edge(support.u, support.v);
    if (links()) items_.prefetch_number(items_[support.label]);
  });
}

void Supports::restart_ages(double now) {
  if (window_ && !std::isnan(now)) table_.set_all_times(now);
}

void Supports::add(Name first, Name second, double time, double now) {
  links() ? act(first, second, time, now) : count_add(first, second, time);
}

void Supports::remove(Name first, Name second) {
  const bool ended = links() ? withdraw(first, second) : delete_pair(first, second);
  ++(ended ? counts_.deleted : counts_.absent);
}

bool Supports::row_added(Vertex u, Vertex v) {
  return count(u, v) == config_.min_count && sink_.add_edge(u, v);
}

bool Supports::row_removed(Vertex u, Vertex v) {
  return count(u, v) + 1 == config_.min_count && sink_.delete_edge(u, v);
}

void Supports::count_add(Name first, Name second, double time) {
  const Vertex u = sink_.number(first), v = sink_.number(second);
  count_outcome(u, v, add_support(u, v, kAdds | 1, time));
}

void Supports::count_outcome(Vertex u, Vertex v, bool added) {
  if (added) {
    ++counts_.added;
  } else {
    ++(graph_.has_edge(u, v) ? counts_.repeated : counts_.counted);
  }
}

bool Supports::delete_pair(Name first, Name second) {
  const Vertex u = names_.find(first), v = names_.find(second);
  bool ended = false;
  if (u != kNoVertex && v != kNoVertex) {
    for (; const auto position = table_.newest(u, v); ended = true) remove_support(*position);
    if (rows_of(u, v) < config_.min_count) ended |= sink_.delete_edge(u, v);  // An initial edge.
  }
  return ended;
}

void Supports::act(Name actor_name, Name item_name, double time, double now) {
  const double within = *config_.link_within;
  const Vertex actor = sink_.number(actor_name);
  const Item item = items_.find_or_add(item_name);
  const bool too_late = now - time > within;
  counts_.late_actions += time < now;
  counts_.too_late_actions += too_late;

  // No remembered action is too old for this one. Some are too new if it is too late.
  const auto recent = actions_.on(item);
  const auto in_reach = [&](const auto& other) { return other.time - time <= within; };
  auto next = too_late ? std::ranges::partition_point(recent, in_reach) : recent.end();
  met_.clear();
  while (next != recent.begin()) {
    if ((--next)->actor == actor) continue;
    if (met_.size() == config_.link_limit) {
      ++counts_.cut_actions;
      cut_items_.add(item_name.str(), 1);
      break;
    }
    met_.push_back(*next);
    table_.prefetch_pair(actor, next->actor);
    graph_.prefetch_degree(next->actor);
  }

  bool added = false;
  for (const auto& other : met_) graph_.prefetch_edge(actor, other.actor);
  // A meeting has the time of the later action, so lateness changes no support's age.
  for (const auto& other : met_) {
    added |= add_support(actor, other.actor, item, std::max(time, other.time));
  }
  counts_.meetings += met_.size();
  ++(added ? counts_.added : counts_.counted);

  if (too_late) {
    sink_.let_go(actor);
    let_go_of(item);
  } else {
    actions_.remember({actor, item, time});
  }
}

bool Supports::withdraw(Name actor_name, Name item_name) {
  const Vertex actor = names_.find(actor_name);
  const Item item = items_.find(item_name);
  bool ended = false;
  if (actor != kNoVertex && item != kNoVertex) {
    ended = actions_.forget(actor, item);
    for (const auto position : table_.find_all(actor, item)) {
      remove_support(position);
      ended = true;
    }
    sink_.let_go(actor);
    let_go_of(item);
  }
  return ended;
}

// Returns whether the graph gained an edge.
bool Supports::add_support(Vertex u, Vertex v, Label label, double time) {
  const auto [before, after] =
      table_.add({u, v, label, window_ && !std::isnan(time) ? time : kNever});
  if (before == after) return false;
  evidence_.support_changed(u, v, label, 1);
  const uint64_t rows = rows_of(u, v);
  const bool reached = before + rows < config_.min_count && after + rows >= config_.min_count;
  if (!reached || !sink_.add_edge(u, v)) return false;
  evidence_.edge_changed(u, v, 1);
  return true;
}

// Returns whether the graph lost an edge.
bool Supports::remove_support(SupportTable::Position position) {
  const auto [u, v, label, time] = table_[position];
  const auto [before, after] = table_.remove(position);
  evidence_.support_changed(u, v, label, -1);
  const uint64_t rows = rows_of(u, v);
  const bool fell = before + rows >= config_.min_count && after + rows < config_.min_count;
  if (fell) {
    sink_.delete_edge(u, v);
    evidence_.edge_changed(u, v, -1);
  }
  for (Vertex end : {u, v}) {
    if (!table_.has_vertex(end)) sink_.let_go(end);
  }
  if (links()) let_go_of(label);
  return fell;
}

void Supports::let_go_of(Item item) {
  if (!table_.has_label(item) && actions_.on(item).empty() && items_.in_use(item)) {
    items_.release(item);
  }
}

}  // namespace stream_qc
