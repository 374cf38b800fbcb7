#include "engine/tracker.hpp"

#include <cmath>

namespace stream_qc {
namespace {

constexpr size_t kRowsPerStage = 4;
constexpr size_t kLeastEdgesOfBulk = 30'000;

}  // namespace

void check_batch(const UpdatesView& batch) {
  const auto check_id = [&](Id id) {
    if (id > kMaxIntegerId || (id < 0 && integer_id(batch.text_of(id)))) {
      throw std::invalid_argument("an id is not in its one right form");
    }
  };
  for (size_t row = 0; row < batch.size(); ++row) {
    const Op op{batch.op[row]};
    if (op > Op::kTick && op != Op::kIgnored) throw std::invalid_argument("unknown op");
    if (std::isinf(batch.ts[row])) throw std::invalid_argument("a time is infinite");
    if (!names_ids(op)) continue;
    check_id(batch.u[row]);
    check_id(batch.v[row]);
  }
}

void check_actions(const UpdatesView& batch, const Config& config) {
  for (size_t row = 0; config.links() && row < batch.size(); ++row) {
    if (Op{batch.op[row]} == Op::kAdd && std::isnan(batch.ts[row])) {
      throw std::invalid_argument("an action has no time");
    }
  }
}

Tracker::Tracker(std::shared_ptr<const Config> config)
    : config_(std::move(config)),
      publisher_(graph_, names_, config_->rule),
      groups_(config_->groups ? std::make_unique<GroupPublisher>(graph_, names_, *config_)
                              : nullptr),
      maintainer_(make_maintainer(graph_, *config_, groups_.get())) {
  if (config_->supports) {
    EdgeSink& sink = *this;
    supports_ = std::make_unique<Supports>(*config_, graph_, names_, sink, counts_);
  } else if (config_->window) {
    window_ = std::make_unique<Window>();
  }
}

void Tracker::apply(const UpdatesView& batch, Changes& changes) {
  check_actions(batch, *config_);
  if (!batch.marks.empty()) throw std::invalid_argument("keyed rows need a set of trackers");
  GuessedEnds guessed;
  for (size_t row = 0; row < batch.size(); ++row) {
    prefetch_ahead(batch, row, guessed);
    apply_row(batch, row, changes);
  }
}

void Tracker::apply_row(const UpdatesView& batch, size_t row, Changes& changes) {
  ++update_;
  const Op op{batch.op[row]};
  if (op == Op::kIgnored) {
    ++counts_.ignored;
    return;
  }
  // Records that are no longer read as rows could never remove the remembered ones.
  if (rows_ && batch.marks.empty()) std::exchange(rows_, nullptr)->dissolve();
  advance_time(batch.ts[row]);
  const double time = std::isnan(batch.ts[row]) ? time_ : batch.ts[row];
  expire();
  if (op == Op::kTick) {
    ++counts_.tick;
  } else if (const Name u = Name::of(batch.u[row], batch), v = Name::of(batch.v[row], batch);
             u == v && !config_->links()) {
    ++counts_.self_loop;
  } else if (op == Op::kAdd) {
    supports_ ? supports_->add(u, v, time, time_) : add_record(u, v, time);
  } else {
    delete_unkeyed(u, v);
  }
  finish(row, changes);
}

void Tracker::finish(size_t row, Changes& changes) {
  maintainer_->record_done();
  publish(row, changes);
}

void Tracker::age(size_t row, Changes& changes) {
  expire();
  finish(row, changes);
}

double Tracker::oldest_edge_time() {
  const double unkeyed = supports_ ? supports_->oldest_support_time()
                         : window_ ? window_->oldest_time()
                                   : kNever;
  return rows_ ? std::min(unkeyed, rows_->oldest_time()) : unkeyed;
}

void Tracker::renew_all_edges() {
  if (supports_) supports_->restart_ages(time_);
  if (rows_) rows_->restart_ages(time_);
  if (!window_ || std::isnan(time_)) return;
  for (Vertex u : graph_.vertices()) {
    for (Vertex v : graph_.neighbours(u)) {
      if (u < v && !(rows_ && rows_->is_only_keyed(u, v))) window_->renew(u, v, time_);
    }
  }
}

void Tracker::load_initial(const UpdatesView& batch, Changes& changes) {
  if (update_ > 0 || seq_ > 0) throw std::invalid_argument("an initial graph comes first, once");
  GuessedEnds guessed;
  for (size_t row = 0; row < batch.size(); ++row) {
    prefetch_ahead(batch, row, guessed);
    const Op op{batch.op[row]};
    if (!names_ids(op)) continue;
    const Name first = Name::of(batch.u[row], batch), second = Name::of(batch.v[row], batch);
    if (first == second) continue;
    const Vertex u = number(first), v = number(second);
    if (op == Op::kAdd) {
      graph_.add_edge(u, v);
      if (window_ && !std::isnan(batch.ts[row])) {
        window_->renew(u, v, batch.ts[row]);
        advance_time(batch.ts[row]);
      }
    } else {
      graph_.delete_edge(u, v);
      if (window_) window_->forget(u, v);
      maybe_isolated_.insert(maybe_isolated_.end(), {u, v});
      release_isolated();
    }
  }
  maintainer_->build();
  unsearched_ = true;
  publish(0, changes);
}

void Tracker::adopt(const Answer& answer, Changes& changes) {
  seq_ = answer.seq;
  update_ = std::max(update_, answer.least_update);
  if (supports_) supports_->evidence().clear();
  bool holds;
  if (groups_) {
    groups_->set_last_id(answer.last_group);
    if (!groups_->has_published(answer.sets)) groups_->adopt(number_all(answer.sets));
    groups_->repair();
    holds = !groups_->has_changes() && !unsearched_;
  } else {
    const auto sets = number_all(answer.sets);
    publisher_.adopt(sets.empty() ? std::span<const Vertex>() : sets[0].members);
    holds = publisher_.holds();
  }
  holds ? release_isolated() : publish(0, changes);
}

// A member that the graph has lost gets a number too, until its correction is published.
std::vector<GroupPublisher::Published> Tracker::number_all(const NamedSets& sets) {
  std::vector<GroupPublisher::Published> numbered;
  for (const auto& [id, members] : sets) {
    auto& vertices = numbered.emplace_back(GroupPublisher::Published{id, {}}).members;
    for (std::string_view member : members) vertices.push_back(number(Name::of(member)));
    maybe_isolated_.insert(maybe_isolated_.end(), vertices.begin(), vertices.end());
  }
  return numbered;
}

std::pair<std::span<const Vertex>, uint64_t> Tracker::largest() const {
  if (!groups_) return {publisher_.in_name_order(), publisher_.published().edges()};
  const Slot slot = groups_->largest();
  return {groups_->table().members(slot), groups_->table().edges(slot)};
}

uint32_t Tracker::largest_size() const {
  if (!groups_) return publisher_.published().size();
  const auto& by_size = groups_->ids().published().by_size();
  return by_size.empty() ? 0 : by_size.rbegin()->first;
}

// A record reads a name's index cell, then the vertex, then its neighbours, and each address
// depends on the read before. So the prefetches form a pipeline, whose stages are a few rows apart.
[[gnu::flatten]] void Tracker::prefetch_rows(const UpdatesView& batch, size_t row,
                                             GuessedEnds& guessed) const {
  if (row + 4 * kRowsPerStage >= batch.size()) return;
  if (rows_ && !batch.marks.empty()) rows_->prefetch_key(batch.marks[row + kRowsPerStage].key);
  if (config_->links()) return prefetch_actions(batch, row);
  const auto ends_at = [&](size_t stage) -> auto& {
    return guessed[(row + stage * kRowsPerStage) % guessed.size()];
  };
  const auto known = [&](Vertex v) { return v < graph_.vertex_bound(); };
  if (const size_t ahead = row + 4 * kRowsPerStage; names_ids(Op{batch.op[ahead]})) {
    names_.prefetch_number(Name::of(batch.u[ahead], batch));
    names_.prefetch_number(Name::of(batch.v[ahead], batch));
  }
  if (const size_t ahead = row + 3 * kRowsPerStage; names_ids(Op{batch.op[ahead]})) {
    const auto [first, second] = ends_at(3) = {names_.guess(Name::of(batch.u[ahead], batch)),
                                               names_.guess(Name::of(batch.v[ahead], batch))};
    for (Vertex v : {first, second}) {
      if (!known(v)) continue;
      names_.prefetch_name(v);
      graph_.prefetch_degree(v);
      if (groups_) groups_->table().prefetch_vertex(v);
    }
  }
  if (const auto [u, v] = ends_at(2); known(u) && known(v)) {
    graph_.prefetch_edge(u, v);
    if (groups_) {
      for (Vertex end : {u, v}) groups_->table().prefetch_group(groups_->table().slot_of(end));
    }
    if (window_) window_->prefetch_edge(u, v);
    if (supports_) supports_->prefetch_pair(u, v);
    if (rows_) rows_->prefetch_pair(u, v);
  }
  if (const auto [u, v] = ends_at(1); known(u) && known(v)) graph_.prefetch_edge_further(u, v);
}

void Tracker::prefetch_cold(const UpdatesView& batch, size_t row, int stage) const {
  constexpr size_t kMaintainerBytes =
      1024;  // Its type is unknown here; this is about the default's.
  if (stage == 0) prefetch_bytes(maintainer_.get(), kMaintainerBytes);
  if (!names_ids(Op{batch.op[row]})) return;
  for (Id id : {batch.u[row], batch.v[row]}) {
    const Name name = Name::of(id, batch);
    if (stage == 0) {
      names_.prefetch_number(name);
    } else if (const Vertex v = names_.guess(name); v == kNoVertex) {
      continue;
    } else if (stage == 1) {
      names_.prefetch_name(v);
      graph_.prefetch_degree(v);
    } else {
      prefetch(graph_.neighbours(v).data());
    }
  }
}

void Tracker::prefetch_actions(const UpdatesView& batch, size_t row) const {
  const auto at_stage = [&](size_t stage, auto visit) {
    const size_t ahead = row + stage * kRowsPerStage;
    if (names_ids(Op{batch.op[ahead]}))
      visit(Name::of(batch.u[ahead], batch), Name::of(batch.v[ahead], batch));
  };
  at_stage(3, [&](Name actor, Name item) {
    names_.prefetch_number(actor);
    supports_->prefetch_item(item);
  });
  at_stage(1, [&](Name actor, Name) {
    const Vertex v = names_.guess(actor);
    if (v == kNoVertex) return;
    names_.prefetch_name(v);
    graph_.prefetch_degree(v);
    supports_->prefetch_actor(v);
    if (groups_) groups_->table().prefetch_vertex(v);
  });
}

void Tracker::expire_window() {
  const double cutoff = time_ - *config_->window;
  // Counting reads the whole window, so it waits until a fair share of that has gone.
  size_t until_count = std::max(kLeastEdgesOfBulk, window_->size() / 64);
  while (const auto edge = window_->pop_expired(cutoff)) {
    if (is_large()) prefetch_oldest();
    if (!rows_ || !rows_->unkeyed_expired(edge->u, edge->v)) {
      counts_.expired += delete_edge(edge->u, edge->v);
    }
    if (--until_count == 0 && 2 * window_->count_expired(cutoff) > graph_.edge_count()) {
      return expire_in_bulk(cutoff);
    }
  }
}

// When most of the graph goes, starting afresh from the rest is quicker than following each delete.
void Tracker::expire_in_bulk(double cutoff) {
  const uint64_t edges_before = graph_.edge_count();
  const bool window_has_all = !rows_ && window_->size() == edges_before;
  maybe_isolated_.insert(maybe_isolated_.end(), graph_.vertices().begin(), graph_.vertices().end());
  window_->remove_expired(cutoff, [&](Vertex u, Vertex v) {
    if (rows_ && rows_->unkeyed_expired(u, v)) return;
    if (!window_has_all) graph_.delete_edge(u, v);
    groups_ ? groups_->edge_deleted(u, v) : publisher_.edge_deleted(u, v);
  });
  if (window_has_all) {
    graph_.delete_all_edges();
    window_->for_each([&](const Window::Entry& edge) { graph_.add_edge(edge.u, edge.v); });
  }
  counts_.expired += edges_before - graph_.edge_count();
  maintainer_->build();
  unsearched_ = true;
}

void Tracker::prefetch_oldest() const {
  window_->peek(2 * kRowsPerStage, [&](Vertex u, Vertex v) {
    graph_.prefetch_degree(u);
    graph_.prefetch_degree(v);
    window_->prefetch_edge(u, v);
  });
  window_->peek(kRowsPerStage, [&](Vertex u, Vertex v) { graph_.prefetch_edge(u, v); });
}

[[gnu::flatten]] void Tracker::add_record(Name first, Name second, double time) {
  const Vertex u = number(first), v = number(second);
  if (window_ && !std::isnan(time)) window_->renew(u, v, time);
  if (rows_) rows_->unkeyed_added(u, v);
  ++(add_edge(u, v) ? counts_.added : counts_.repeated);
}

[[gnu::flatten]] void Tracker::delete_record(Name first, Name second) {
  const Vertex u = names_.find(first), v = names_.find(second);
  if (u == kNoVertex || v == kNoVertex || !delete_edge(u, v)) {
    ++counts_.absent;
    return;
  }
  ++counts_.deleted;
  if (window_) window_->forget(u, v);
}

bool Tracker::add_edge(Vertex u, Vertex v) {
  if (!graph_.add_edge(u, v)) return false;
  groups_ ? groups_->edge_added(u, v) : publisher_.edge_added(u, v);
  maintainer_->edge_added(u, v);
  return true;
}

bool Tracker::delete_edge(Vertex u, Vertex v) {
  if (!graph_.delete_edge(u, v)) return false;
  groups_ ? groups_->edge_deleted(u, v) : publisher_.edge_deleted(u, v);
  maintainer_->edge_deleted(u, v);
  for (Vertex end : {u, v}) {
    if (graph_.degree(end) == 0) maybe_isolated_.push_back(end);
  }
  return true;
}

// Left to itself, GCC makes calls here that cost a twentieth of an update.
[[gnu::flatten]] Vertex Tracker::number(Name name) {
  const Vertex v = names_.find_or_add(name);
  if (v >= graph_.vertex_bound()) {
    graph_.grow_to(v + 1);
    if (groups_) groups_->grow_to(v + 1);
  }
  return v;
}

void Tracker::release_isolated() {
  for (Vertex v : maybe_isolated_) {
    if (!is_needed(v) && names_.in_use(v)) names_.release(v);
  }
  maybe_isolated_.clear();
}

void Tracker::publish(size_t row, Changes& changes) {
  if (groups_) {
    publish_groups(row, changes);
  } else if (auto difference = publisher_.consider(maintainer_->best())) {
    changes.push_back(
        {row, ++seq_, update_, time_, publisher_.published().edges(), std::move(*difference)});
    if (config_->links()) add_evidence(changes.back());
  }
  release_isolated();
}

void Tracker::publish_groups(size_t row, Changes& changes) {
  groups_->repair();
  if (std::exchange(unsearched_, false)) maintainer_->offer_all(*groups_);
  maintainer_->offer_changes(*groups_);
  if (!groups_->has_changes()) return;
  for (GroupChange& change : groups_->publish()) {
    changes.push_back({row, ++seq_, update_, time_, change.edges, std::move(change)});
    if (config_->links()) add_evidence(changes.back());
  }
}

void Tracker::add_evidence(Change& change) {
  Evidence& evidence = supports_->evidence();
  if (const auto* group = std::get_if<GroupChange>(&change.what)) {
    const auto& names = group->members;
    const Slot slot =
        names.empty() ? kNoGroup : groups_->table().slot_of(names_.find(Name::of(names[0])));
    change.evidence = evidence.of(group->id, groups_->table().members(slot));
  } else {
    change.evidence = evidence.of(0, publisher_.in_name_order());
  }
}

}  // namespace stream_qc
