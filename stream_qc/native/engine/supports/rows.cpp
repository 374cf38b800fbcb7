#include "engine/supports/rows.hpp"

#include <algorithm>

namespace stream_qc {

Rows::Rows(const Config& config, const Names& names, EdgeSink& sink, Counts& counts, Window* window,
           Supports* supports)
    : config_(config),
      names_(names),
      sink_(sink),
      counts_(counts),
      window_(window),
      supports_(supports) {
  if (supports_ && !config_.links()) supports_->count_rows(&pairs_);
}

const Rows::Plan& Rows::begin(const RowChange& change) {
  table_.take(change.mark.key, old_);
  plan_.ended.clear();
  plan_.unkeyed_deletes.clear();
  for (auto* pairs : {&added_, &kept_, &shown_}) pairs->clear();
  if (!listed_.empty()) listed_ = std::unordered_set<Pair>();
  if (old_.empty() && change.deletes == 0) return plan_;

  // An edge that the row names before and after must not go in between.
  for (size_t update = change.first; update < change.end; ++update) {
    if (change.op(update) != Op::kAdd) continue;
    if (const auto pair = find_pair(change.batch, update)) added_.push_back(*pair);
  }
  std::ranges::sort(added_);
  for (const RowTable::Entry& entry : old_) {
    const Pair pair = pair_of(entry.u, entry.v);
    std::ranges::binary_search(added_, pair) ? kept_.push_back(pair) : plan_.ended.push_back(entry);
  }
  for (size_t update = change.first; update < change.end; ++update) {
    if (change.op(update) != Op::kDelete) continue;
    const auto pair = find_pair(change.batch, update);
    if (pair) shown_.push_back(*pair);
    const bool stays = pair && std::ranges::binary_search(added_, *pair);
    if (old_.empty() && !stays) plan_.unkeyed_deletes.push_back(update);
  }
  std::ranges::sort(kept_);
  std::ranges::sort(shown_);
  // A delete that names both ends also ends an unkeyed edge, which this very row may have given.
  for (const RowTable::Entry& entry : plan_.ended) {
    if (supports_ || !std::ranges::binary_search(shown_, pair_of(entry.u, entry.v))) continue;
    unkeyed_expired(entry.u, entry.v);
    if (window_) window_->forget(entry.u, entry.v);
  }
  return plan_;
}

bool Rows::release(const RowTable::Entry& entry, bool withdraw) {
  const uint32_t u = entry.u, v = entry.v;
  const Pair pair = pair_of(u, v);
  const uint32_t before = pairs_[pair], after = before - 1 == kUnkeyed ? 0 : before - 1;
  pairs_.set(pair, before, after);
  if (--vertex_uses_[u] == 0) sink_.let_go(u);
  if (config_.links()) {
    if (after == 0 && withdraw) supports_->withdraw(names_[u], items_[v]);
    if (--item_uses_[v] == 0) items_.release(v);
    return false;
  }
  if (--vertex_uses_[v] == 0) sink_.let_go(v);
  return supports_ ? supports_->row_removed(u, v) : before == 1 && sink_.delete_edge(u, v);
}

void Rows::add(const RowChange& change, Name first, Name second, double now) {
  const double time = std::isnan(change.time) ? now : change.time;
  const uint32_t u = sink_.number(first);
  const uint32_t v = config_.links() ? items_.find_or_add(second) : sink_.number(second);
  const Pair pair = pair_of(u, v);
  // A row supports an edge once, however often its list names it.
  const bool unlisted = change.adds == 1 || listed_.insert(pair).second;
  if (unlisted) table_.append({age_from(time), change.mark.log_position, change.mark.key, u, v});
  const bool is_new = unlisted && !std::ranges::binary_search(kept_, pair);
  const uint32_t count = is_new ? hold(u, v) : 0;
  if (config_.links()) {
    supports_->add(first, second, time, now);
  } else if (supports_) {
    supports_->count_outcome(u, v, is_new && supports_->row_added(u, v));
  } else {
    ++(is_new && add_edge(change, u, v, count) ? counts_.added : counts_.repeated);
  }
}

// Counts one more row of a pair, and returns the count.
uint32_t Rows::hold(uint32_t u, uint32_t v) {
  const auto use = [](LargeVector<uint32_t>& uses, uint32_t number) {
    if (number >= uses.size()) uses.resize(number + 1);
    ++uses[number];
  };
  use(vertex_uses_, u);
  use(config_.links() ? item_uses_ : vertex_uses_, v);
  const uint32_t before = pairs_[pair_of(u, v)];
  pairs_.set(pair_of(u, v), before, before + 1);
  return before + 1;
}

bool Rows::add_edge(const RowChange& change, Vertex u, Vertex v, uint32_t count) {
  if (count == 1 && sink_.add_edge(u, v)) return true;
  if (count != 1 && !(count & kUnkeyed)) return false;
  // The edge is an unkeyed one. If it may have come from this very row, the row takes it over.
  const Pair pair = edge_key(u, v);
  const bool own = old_.empty() && change.mark.op != RowOp::kCreate &&
                   (change.deletes == 0 || std::ranges::binary_search(shown_, pair));
  pairs_.set(pair, count, own ? count & ~kUnkeyed : count | kUnkeyed);
  if (own && window_) window_->forget(u, v);
  return false;
}

bool Rows::truncate(const RowMark& mark) {
  const Truncate truncate = Truncate::of(mark);
  std::vector<RowKey> keys;
  table_.for_each([&](const RowTable::Entry& entry) {
    const RowKey key = entry.key;
    if (truncate.removes_known(entry.log_position) && key.topic() == mark.key.topic())
      keys.push_back(key);
  });
  for (RowKey key : keys) {
    table_.take(key, old_);
    for (const RowTable::Entry& entry : old_) release(entry);
  }
  return !keys.empty();
}

void Rows::expire(double now) {
  if (!config_.window || std::isnan(now)) return;
  // Rows lack an age only from before the stream's first time, so then all of them do.
  if (size() > 0 && table_.oldest_time() == kNever) restart_ages(now);
  while (table_.oldest_time() <= now - *config_.window) {
    table_.take(table_.oldest_key(), old_);
    for (const RowTable::Entry& entry : old_) counts_.expired += release(entry, /*withdraw=*/false);
  }
}

void Rows::restart_ages(double now) {
  if (config_.window && !std::isnan(now)) table_.set_all_times(age_from(now));
}

// An action's row must outlast its meetings, which may be `link_within` younger.
double Rows::age_from(double time) const {
  if (!config_.window || std::isnan(time)) return kNever;
  return config_.links() ? time + *config_.supports->link_within : time;
}

void Rows::dissolve() {
  if (supports_) supports_->count_rows(nullptr);
  table_.for_each([&](const RowTable::Entry& entry) {
    if (config_.links()) {
      sink_.let_go(entry.u);
    } else if (supports_) {
      supports_->take_over_row(entry.u, entry.v, entry.time);
    } else if (window_ && entry.time != kNever) {
      window_->renew(entry.u, entry.v, entry.time);
    }
  });
}

void Rows::unkeyed_added(Vertex u, Vertex v) {
  const Pair pair = edge_key(u, v);
  if (const uint32_t count = pairs_[pair]) pairs_.set(pair, count, count | kUnkeyed);
}

bool Rows::unkeyed_expired(Vertex u, Vertex v) {
  const uint32_t count = pairs_[edge_key(u, v)];
  pairs_.set(edge_key(u, v), count, count & ~kUnkeyed);
  return count > 0;
}

bool Rows::unkeyed_deleted(Name first, Name second) {
  if (supports_ && !config_.links()) return false;  // `supports_` counts the rows itself.
  const auto pair = find_pair(first, second);
  const uint32_t count = pair ? pairs_[*pair] : 0;
  if (count == 0) return false;
  ++(count & kUnkeyed ? counts_.deleted : counts_.absent);
  pairs_.set(*pair, count, count & ~kUnkeyed);
  if (window_) window_->forget(names_.find(first), names_.find(second));
  return true;
}

bool Rows::is_only_keyed(Vertex u, Vertex v) const {
  const uint32_t count = pairs_[edge_key(u, v)];
  return count > 0 && !(count & kUnkeyed);
}

std::optional<Pair> Rows::find_pair(Name first, Name second) const {
  const uint32_t u = names_.find(first), v = (config_.links() ? items_ : names_).find(second);
  if (u == kNoVertex || v == kNoVertex) return {};
  return pair_of(u, v);
}

std::optional<Pair> Rows::find_pair(const UpdatesView& batch, size_t update) const {
  return find_pair(Name::of(batch.u[update], batch), Name::of(batch.v[update], batch));
}

}  // namespace stream_qc
