#include "engine/search/candidate_pool.hpp"

#include <array>

#include "engine/search/change_score.hpp"
#include "engine/search/outsiders.hpp"

namespace stream_qc {
namespace {

using Entry = CandidatePool::Entry;

constexpr std::array kSavedFields{&Entry::change_score, &Entry::missing_edges,
                                  &Entry::work_since_refresh, &Entry::refresh_cost,
                                  &Entry::least_count};
// The first layout lacks these.
constexpr std::array kLaterFields{&Entry::size_at_refresh, &Entry::momentum};

}  // namespace

uint32_t CandidatePool::insert(std::span<const Vertex> members) {
  const auto index = static_cast<uint32_t>(std::countr_one(in_use_));
  if (index >= entries_.size()) entries_.resize(index + 1);
  Entry& entry = entries_[index];
  const uint64_t before = context_.work;
  build_region(context_, entry.set, members);
  // A refresh keeps most of the region, so it costs less than building one.
  entry.refresh_cost = capped((context_.work - before) / 3);
  entry.change_score = entry.work_since_refresh = entry.size_at_refresh = entry.momentum = 0;
  in_use_ |= bit(index);
  index_region(index, true);
  return index;
}

void CandidatePool::erase(uint32_t index) {
  index_region(index, false);
  entries_[index] = {};
  in_use_ &= ~bit(index);
}

void CandidatePool::clear() {
  entries_.clear();
  regions_.clear();
  best_.clear();
  in_use_ = largest_ = growing_ = due_ = 0;
}

void CandidatePool::index_region(uint32_t index, bool present) {
  const auto vertices = entries_[index].set.region().slots().vertices();
  const Mask self = bit(index);
  regions_.resize(context_.graph.vertex_bound());
  for (Vertex v : vertices) regions_[v] = present ? regions_[v] | self : regions_[v] & ~self;
  context_.work += 2 * vertices.size();
}

void CandidatePool::rank() {
  const Candidate* best = nullptr;
  for_each_bit(in_use_, 0, [&](uint32_t index) {
    if (!best || better(entries_[index].set, *best)) best = &entries_[index].set;
  });
  best_ = best ? best->members() : std::vector<Vertex>();
  largest_ = growing_ = due_ = 0;
  for_each_bit(in_use_, 0, [&](uint32_t index) {
    Entry& entry = entries_[index];
    entry.edges_to_grow = context_.rule.edges_needed(entry.set.size() + 1);
    entry.search_threshold = search_threshold(entry.set.size(), entry.missing_edges, best_size());
    if (entry.set.size() == best_size()) largest_ |= bit(index);
    if (entry.set.size() == best_size() && entry.is_growing()) {
      growing_ |= bit(index);
      entry.search_threshold = growing_search_threshold(entry.missing_edges);
    }
    if (entry.change_score >= entry.search_threshold) due_ |= bit(index);
  });
  context_.work += 2 * best_size() + 8 * static_cast<uint32_t>(std::popcount(in_use_));
}

void CandidatePool::add_change(uint32_t index, uint32_t points) {
  Entry& entry = entries_[index];
  entry.change_score = capped(entry.change_score + scaled_points(context_, points));
  if (entry.change_score >= entry.search_threshold) due_ |= bit(index);
}

void CandidatePool::make_all_due() {
  for_each_bit(in_use_, 0, [&](uint32_t index) {
    entries_[index].change_score = entries_[index].search_threshold;
  });
  due_ = in_use_;
}

void CandidatePool::age_changes() {
  for_each_bit(in_use_ & ~due_, 0, [&](uint32_t index) {
    if (entries_[index].change_score > 0) add_change(index, change_points::kFarEdge);
  });
}

void CandidatePool::save(Writer& out) const {
  out.value(in_use_);
  for_each_bit(in_use_, 0, [&](uint32_t index) {
    const Entry& entry = entries_[index];
    entry.set.save(out);
    for (auto field : kSavedFields) out.value(entry.*field);
    for (auto field : kLaterFields) out.value(entry.*field);
  });
  out.array(best_);
}

void CandidatePool::load(Reader& in, bool first_layout) {
  in_use_ = in.value<Mask>();
  expect(std::popcount(in_use_) <= int{kMostCandidates}, "there are too many candidates");
  entries_.resize(static_cast<size_t>(std::bit_width(in_use_)));
  for_each_bit(in_use_, 0, [&](uint32_t index) {
    Entry& entry = entries_[index];
    entry.set.load(in, context_);
    for (auto field : kSavedFields) entry.*field = capped(in.value<uint32_t>());
    for (auto field : kLaterFields) entry.*field = first_layout ? 0 : capped(in.value<uint32_t>());
    index_region(index, true);
  });
  rank();
  // Ties in size were broken by the edge counts at the last ranking, which may have changed since.
  const auto best = in.array<Vertex>();
  bool found = best.empty() && best_.empty();
  for_each_bit(largest_, 0,
               [&](uint32_t index) { found |= entries_[index].set.members() == best; });
  expect(found, "the best set is no leading candidate");
  best_ = best;
}

}  // namespace stream_qc
