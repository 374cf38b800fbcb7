#include "engine/publisher.hpp"

#include <algorithm>

namespace stream_qc {

void Publisher::edge_deleted(Vertex u, Vertex v) {
  forget_rejection_if_inside(u, v);
  if (!published_.edge_deleted(u, v)) return;
  const uint32_t weaker = std::min(published_.inner_degree(u), published_.inner_degree(v));
  needs_check_ |= !rule_.dense(published_.edges(), published_.size()) ||
                  weaker < rule_.degree_needed(published_.size());
}

void Publisher::adopt(std::span<const Vertex> members) {
  trial_ = published_;
  trial_.assign(members);
  publish_trial();
  needs_check_ = true;
}

std::optional<Difference> Publisher::try_proposal(std::span<const Vertex> proposal) {
  const bool must_change = !holds();
  if (!must_change && proposal.size() == rejected_.size() &&
      std::all_of(proposal.begin(), proposal.end(), [&](Vertex v) { return was_rejected(v); })) {
    return {};
  }
  trial_ = published_;
  trial_.assign(proposal);
  trial_.trim(rule_);
  if (!must_change && trial_.size() <= published_.size()) {
    rejected_.clear();
    for (Vertex v : proposal) rejected_.push(v);
    return {};
  }
  if (trial_.empty() && graph_.edge_count() > 0) {
    const Vertex any = graph_.vertices().back();
    trial_.add(any);
    trial_.add(graph_.neighbours(any).back());
  }
  return publish_trial();
}

Difference Publisher::publish_trial() {
  const auto by_name = [&](Vertex a, Vertex b) { return names_[a] < names_[b]; };
  std::vector<Vertex> joining, merged;
  for (Vertex v : trial_.members()) {
    if (!published_.contains(v)) joining.push_back(v);
  }
  std::sort(joining.begin(), joining.end(), by_name);

  Difference difference;
  merged.reserve(trial_.size());
  auto next = joining.begin();
  const auto join_next = [&] {
    difference.joined.emplace_back(static_cast<uint32_t>(merged.size()), names_[*next].str());
    merged.push_back(*next++);
  };
  for (uint32_t place = 0; place < in_name_order_.size(); ++place) {
    const Vertex member = in_name_order_[place];
    if (!trial_.contains(member)) {
      difference.left.push_back(place);
      continue;
    }
    while (next != joining.end() && by_name(*next, member)) join_next();
    merged.push_back(member);
  }
  while (next != joining.end()) join_next();

  in_name_order_ = std::move(merged);
  std::swap(published_, trial_);
  needs_check_ = false;
  if (rejected_.size()) rejected_.clear();
  return difference;
}

}  // namespace stream_qc
