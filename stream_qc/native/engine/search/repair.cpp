#include "engine/search/repair.hpp"

#include "engine/search/change_score.hpp"
#include "engine/search/improve.hpp"

namespace stream_qc {
namespace {

constexpr uint32_t kSwapsAfterTrim = 12;
// An edge is near a set if each end has about this share of the weakest member's count.
constexpr uint32_t kNearEighths = 6;

}  // namespace

void Repair::edge_added(Vertex u, Vertex v) {
  for_each_bit(pool_.regions_of(u) & pool_.regions_of(v), 0, [&](uint32_t index) {
    Candidate& set = pool_[index].set;
    const uint32_t a = set.region().slots().slot_of(u), b = set.region().slots().slot_of(v);
    set.count_edge(a, b, 1);
    if (set.is_member(a) || set.is_member(b)) may_grow_ |= CandidatePool::bit(index);
    const uint32_t fewer = std::min(set.count(a), set.count(b));
    const bool near = 8 * (fewer + 1) >= kNearEighths * pool_[index].least_count;
    pool_.add_change(index, near ? change_points::kNearEdge : change_points::kFarEdge);
  });
}

void Repair::edge_deleted(Vertex u, Vertex v) {
  for_each_bit(pool_.regions_of(u) & pool_.regions_of(v), 0, [&](uint32_t index) {
    Candidate& set = pool_[index].set;
    const uint32_t a = set.region().slots().slot_of(u), b = set.region().slots().slot_of(v);
    set.count_edge(a, b, -1);
    if (!set.is_member(a) || !set.is_member(b)) return;
    const Rule& rule = context_.rule;
    if (!rule.dense(set.edges(), set.size()) ||
        std::min(set.count(a), set.count(b)) < rule.degree_needed(set.size())) {
      invalid_ |= CandidatePool::bit(index);
    }
  });
}

void Repair::trim_and_grow(bool may_search) {
  const uint32_t best_before = pool_.best_size();
  bool changed = invalid_;
  for_each_bit(invalid_, 0, [&](uint32_t index) {
    CandidatePool::Entry& entry = pool_[index];
    const bool was_largest = entry.set.size() == best_before;
    entry.set.trim(context_);
    if (entry.set.size() == 0) return pool_.erase(index);
    entry.missing_edges = entry.momentum = 0;
    // A swap may restore the size at once, which spares users a "shrank" and a "grew" event.
    if (was_largest && may_search) search_once(context_, entry, kSwapsAfterTrim);
    pool_.add_change(index, change_points::kNewSize + entry.set.size() / 4);
  });
  for_each_bit(may_grow_ & pool_.in_use(), 0, [&](uint32_t index) {
    const uint32_t size_before = pool_[index].set.size();
    if (!pool_[index].set.grow(context_)) return;
    grow_beyond_region(context_, pool_, index);
    pool_[index].note_growth(pool_[index].set.size() - size_before);
    pool_[index].missing_edges = 0;
    pool_.add_change(index, change_points::kNewSize / 2);
    changed = true;
  });
  clear();
  if (changed) pool_.rank();
}

}  // namespace stream_qc
