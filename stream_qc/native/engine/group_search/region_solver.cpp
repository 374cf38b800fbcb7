#include "engine/group_search/region_solver.hpp"

#include <algorithm>

#include "engine/search/tabu_search.hpp"

namespace stream_qc {
namespace {

// A region has room for this many outsiders, and one more for every two members.
constexpr uint32_t kLeastRoom = 24;
constexpr uint32_t kLargestSearched = Region::kMostSlots / 2;
// Many short searches of fresh regions find more than a few long ones.
constexpr uint32_t kLeastSwaps = 16, kSwapsPerVertex = 2;
// A set that has grown to within this many members of the goal gets a new region.
constexpr uint32_t kNearGoal = 2;
constexpr uint32_t kOfferCostPerMember = 20;

Candidate& candidate_of_thread() {
  thread_local Candidate candidate;
  return candidate;
}

}  // namespace

std::vector<Vertex> RegionSolver::peel(std::span<const Vertex> vertices) {
  Candidate& candidate = candidate_of_thread();
  const auto count = static_cast<uint32_t>(vertices.size());
  candidate.assign(context_, vertices, count, count);
  candidate.trim(context_);
  return candidate.members();
}

std::vector<Vertex> RegionSolver::search_within(std::span<const Vertex> vertices, uint32_t goal) {
  Candidate& candidate = candidate_of_thread();
  const auto count = static_cast<uint32_t>(vertices.size());
  candidate.assign(context_, vertices, 2, count);
  candidate.grow(context_);
  tabu_search(context_, candidate,
              std::min(kSwapsPerVertex * count, kLeastSwaps + kSwapsPerVertex * goal));
  return candidate.members();
}

bool RegionSolver::offer(std::span<const Vertex> vertices) {
  context_.work += kOfferCostPerMember * vertices.size();
  return groups_.offer(vertices);
}

// The publisher refuses a set that costs smaller groups too much. The second try leaves them alone.
uint32_t RegionSolver::search_around(std::span<const Vertex> seed, uint32_t goal) {
  if (std::max<size_t>(seed.size(), goal) > kLargestSearched) return goal;
  for (const uint32_t largest_rival : {goal - 1, 0u}) {
    std::vector<Vertex> set(seed.begin(), seed.end());
    const uint32_t missing_edges = enlarge(set, goal, largest_rival);
    if (set.size() < goal || offer(set)) return missing_edges;
  }
  return 1;
}

// Replaces the set by the best that tabu search finds. It may take members from groups of up to
// the size `largest_rival`.
uint32_t RegionSolver::enlarge(std::vector<Vertex>& set, uint32_t goal, uint32_t largest_rival) {
  Candidate& candidate = candidate_of_thread();
  for (bool first = true;; first = false) {
    const auto size = static_cast<uint32_t>(set.size());
    add_outsiders(set, goal, largest_rival);
    const auto slots = static_cast<uint32_t>(set.size());
    // A seed's own neighbours may be too few for the goal, and still lead to the rest.
    if (slots == size || (slots < goal && !first)) return set.resize(size), goal;
    candidate.assign(context_, set, size, slots);
    candidate.trim(context_);
    if (candidate.size() == 0) return set.clear(), goal;
    const uint32_t swaps = std::min(kLeastSwaps + kSwapsPerVertex * size,
                                    kSwapsPerVertex * (slots - candidate.size()));
    const uint64_t missing_edges = tabu_search(context_, candidate, swaps);
    set = candidate.members();
    const bool promising = set.size() + kNearGoal >= goal || set.size() >= 2 * size;
    if (set.size() >= goal || set.size() <= size || !promising) {
      return static_cast<uint32_t>(std::min<uint64_t>(missing_edges, goal));
    }
  }
}

// Appends the vertices that have the most neighbours in the set.
void RegionSolver::add_outsiders(std::vector<Vertex>& region, uint32_t goal,
                                 uint32_t largest_rival) {
  const auto size = static_cast<uint32_t>(region.size());
  thread_local std::vector<Vertex> seen;
  uint16_t* counts = context_.marks();
  for (Vertex v : region) context_.graph.prefetch_degree(v);
  for (Vertex v : region) context_.graph.prefetch_neighbours(v);
  size_t seen_count = 0;
  for (Vertex v : region) {
    const auto neighbours = context_.read_neighbours(v, kMostNeighboursRead + 2 * size);
    if (const size_t most = seen_count + neighbours.size(); seen.size() <= most) {
      seen.resize(2 * most + 1);
    }
    for (Vertex neighbour : neighbours) {
      seen[seen_count] = neighbour;  // It stays only if it is new, which saves a branch.
      seen_count += counts[neighbour]++ == 0;
    }
  }
  for (Vertex v : region) counts[v] = 0;

  // Each outsider's count, with a random number below it to break ties.
  thread_local std::vector<std::pair<uint32_t, Vertex>> outsiders, ranked;
  outsiders.clear();
  const uint32_t least_count = least_promising_ties(context_.rule, size);
  const uint32_t least_degree = context_.rule.degree_needed(goal);
  for (Vertex v : std::span(seen).first(seen_count)) {
    const uint32_t count = std::exchange(counts[v], 0);
    if (count >= least_count && table_.size_around(v) <= largest_rival &&
        context_.graph.degree(v) >= least_degree) {
      outsiders.emplace_back(count << 16 | context_.random.below(1 << 16), v);
    }
  }
  context_.work += 2 * seen_count + cost::kSlot * outsiders.size();

  // Standard libraries differ in the order that nth_element leaves, so it only finds the cut.
  std::pair<uint32_t, Vertex> cut{0, 0};
  if (const uint32_t room = kLeastRoom + std::max(size, goal) / 2; outsiders.size() > room) {
    ranked = outsiders;
    std::ranges::nth_element(ranked, ranked.begin() + room, std::greater());
    cut = ranked[room];
  }
  for (const auto& outsider : outsiders) {
    if (outsider > cut) region.push_back(outsider.second);
  }
}

}  // namespace stream_qc
