#include "engine/search/candidate.hpp"

namespace stream_qc {

void Candidate::assign(SearchContext& context, std::span<const Vertex> vertices, uint32_t members,
                       uint32_t capacity) {
  region_.reset(capacity);
  keys_.assign(region_.capacity(), 0);
  members_.assign(region_.words(), 0);
  size_ = members;
  thread_local std::vector<Region::Placement> placements;
  placements.clear();
  for (uint32_t slot = 0; slot < vertices.size(); ++slot) {
    placements.push_back({slot, vertices[slot]});
    if (slot < members) flip_bit(members_.data(), slot);
  }
  place(context, placements);
  edges_ = 0;
  for (uint32_t slot = 0; slot < members; ++slot) edges_ += count(slot);
  edges_ /= 2;
}

void Candidate::place(SearchContext& context, std::span<const Region::Placement> placements) {
  region_.place(context, placements);
  for (const auto& [slot, vertex] : placements) {
    const uint32_t inside =
        kKernels.count_common(region_.row(slot), members_.data(), region_.words());
    keys_[slot] = static_cast<int16_t>(inside);
    clear_tabu(slot);
  }
  rescan();
}

void Candidate::count_edge(uint32_t a, uint32_t b, int step) {
  region_.flip_edge(a, b);
  const int to_a = is_member(b) ? step : 0, to_b = is_member(a) ? step : 0;
  keys_[a] = static_cast<int16_t>(keys_[a] + to_a);
  keys_[b] = static_cast<int16_t>(keys_[b] + to_b);
  edges_ += static_cast<uint64_t>(to_a & to_b);
}

std::vector<Vertex> Candidate::members() const {
  std::vector<Vertex> vertices;
  vertices.reserve(size_);
  for_each_bit(members_, [&](uint32_t slot) { vertices.push_back(region_.slots()[slot]); });
  return vertices;
}

bool Candidate::valid(const Rule& rule) const {
  return rule.dense(edges_, size_) && least_count() >= rule.degree_needed(size_);
}

void Candidate::toggle(SearchContext& context, uint32_t slot) {
  is_member(slot) ? leave(context, slot) : join(context, slot);
  clear_tabu(slot);
}

void Candidate::trim(SearchContext& context) {
  rescan();
  while (size_ > 0 && !valid(context.rule)) toggle(context, pick_weakest_member(context.random));
}

bool Candidate::grow(SearchContext& context) {
  const uint32_t before = size_;
  rescan();
  while (has_outsider() && context.rule.dense(edges_ + most_count(), size_ + 1)) {
    if (most_count() < context.rule.degree_needed(size_ + 1)) {
      if (take_separate_edge(context)) continue;
      break;
    }
    const uint32_t slot = pick_best_outsider(context.random);
    toggle(context, slot);
    if (!valid(context.rule)) {
      toggle(context, slot);
      break;
    }
  }
  return size_ > before;
}

// A set well above the density α stays valid with two outsiders adjacent only to each other.
bool Candidate::take_separate_edge(SearchContext& context) {
  if (!context.rule.takes_separate_edge(edges_, size_)) return false;
  for (uint32_t slot = 0; slot < region_.slots().size(); ++slot) {
    if (is_member(slot)) continue;
    context.work += region_.words();
    uint32_t partner = VertexSlots::kNoSlot;
    for_each_bit({region_.row(slot), region_.words()}, [&](uint32_t other) { partner = other; });
    if (partner == VertexSlots::kNoSlot) continue;
    toggle(context, slot);
    toggle(context, partner);
    return true;
  }
  return false;
}

void Candidate::revert(SearchContext& context, std::span<const uint64_t> bits) {
  for (uint32_t word = 0; word < bits.size(); ++word) {
    for_each_bit(bits[word] ^ members_[word], 64 * word,
                 [&](uint32_t slot) { toggle(context, slot); });
  }
}

void Candidate::save(Writer& out) const {
  out.array(region_.slots().vertices());
  out.array(members_);
}

void Candidate::load(Reader& in, SearchContext& context) {
  const auto vertices = in.array<Vertex>();
  const auto bits = in.array<uint64_t>();
  expect(!bits.empty() && bits.size() <= Region::kMostSlots / 64, "a region has a wrong width");
  expect(vertices.size() <= 64 * bits.size(), "a region is overfull");
  auto sorted = vertices;
  std::sort(sorted.begin(), sorted.end());
  expect(!sorted.empty() && sorted.back() < context.graph.vertex_bound() &&
             std::adjacent_find(sorted.begin(), sorted.end()) == sorted.end(),
         "a region's vertex is unknown or listed twice");
  for_each_bit(bits,
               [&](uint32_t slot) { expect(slot < vertices.size(), "a member has no slot"); });
  assign(context, vertices, 0, static_cast<uint32_t>(64 * bits.size()));
  revert(context, bits);
  expect(size_ > 0 && valid(context.rule), "a candidate is not valid");
}

}  // namespace stream_qc
