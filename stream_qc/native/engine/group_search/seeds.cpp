#include "engine/group_search/seeds.hpp"

#include <algorithm>

namespace stream_qc {
namespace {

// An edge with an end of at most this degree is always looked at: that costs about as much as
// adding it did. So a busy part of the graph cannot hide a ring among quiet vertices.
constexpr uint32_t kDegreeAlwaysProbed = 32;
// The most vertices that are peeled, unless the goal needs more.
constexpr uint32_t kMostPeeled = 64;
// Seeds may fall this short of what a group of the goal's size would give on average.
constexpr Fraction kShareOfExpected{7, 8};
// Above these shares of its vertices, a seed would only lead back to a known group.
constexpr Fraction kOwnShareOfEdgeSeed{3, 8}, kOwnShareOfNeighbours{1, 4};
// One search of a neighbourhood in this many is followed by one that may take from a larger group.
constexpr uint32_t kSearchesPerRival = 4;

}  // namespace

// By Mantel's theorem, a graph with no triangle has at most a quarter of its size squared in edges.
bool Seeds::may_lack_triangles(uint32_t goal) const {
  return context_.rule.dense(uint64_t{goal} * goal / 4, goal);
}

// In a group of density α, the share α² of the other members is adjacent to both ends of an edge.
uint32_t Seeds::least_edge_seed(uint32_t goal) const {
  if (may_lack_triangles(goal)) return 2;
  constexpr uint64_t kFineness = 16;
  const Fraction& alpha = context_.rule.alpha;
  const uint64_t common = kShareOfExpected.of(alpha.of(alpha.of(kFineness * (goal - 2))));
  return static_cast<uint32_t>(2 + common / kFineness);
}

bool Seeds::probe_edge(Vertex u, Vertex v, uint32_t ties, WorkBudget& budget) {
  const Graph& graph = context_.graph;
  if (graph.degree(u) > graph.degree(v)) std::swap(u, v);
  const uint32_t goal = std::max(goal_for(u), goal_for(v)), least = least_edge_seed(goal);
  if (graph.degree(u) + 1 < least) return false;

  thread_local std::vector<Vertex> vertices;
  vertices.assign({u, v});
  if (graph.degree(u) <= kDegreeAlwaysProbed) {
    collect_common(u, v, goal, vertices);
  } else if (budget.has_work_left()) {
    budget.charge([&] { collect_common(u, v, goal, vertices); });
  } else {
    return true;
  }
  const auto in_larger_group = [&](Vertex each) { return table_.size_around(each) >= goal; };
  if (vertices.size() >= goal + GroupPublisher::kLeastClearLead && budget.has_work_left() &&
      std::ranges::any_of(vertices, in_larger_group) &&
      budget.charge([&] { return outnumber_groups(vertices, goal); })) {
    return false;
  }
  std::erase_if(vertices, in_larger_group);
  if (vertices.size() < least) return graph.degree(u) > kMostNeighboursRead;
  if (ties > std::max<uint64_t>(1, kOwnShareOfEdgeSeed.of(vertices.size()))) return false;

  // As the budget runs low, a seed must come closer to the goal. A clear winner still gets through.
  const int64_t half = budget.capacity() / 2;
  const int64_t spent = std::clamp<int64_t>(half - budget.remaining(), 0, half);
  const auto needed = least + static_cast<uint32_t>((goal - least) * spent / half);
  if (vertices.size() < needed || budget.far_overspent()) return true;
  return budget.charge([&] {
    thin_out(vertices, 2, 2 * std::max(kMostPeeled, std::min(goal, kMostNeighboursRead)));
    const auto seed = best_seed(vertices, goal, budget);
    if (seed.size() >= goal && solver_.offer(seed)) return false;
    if (seed.size() < needed) return seed.size() + 1 >= least;
    solver_.search_around(seed, goal);
    return false;
  });
}

// Looks for a set so large that it may take members from groups of the goal's size or more.
bool Seeds::outnumber_groups(std::vector<Vertex> vertices, uint32_t goal) {
  context_.work += 2 * table_.keep_outnumbering(vertices, GroupPublisher::kLeastClearLead);
  uint32_t largest = 0;
  for (Vertex v : vertices) largest = std::max(largest, table_.size_around(v));
  if (largest < goal || vertices.size() > 2 * kMostPeeled) return false;
  const auto seed = solver_.peel(vertices);
  return seed.size() >= goal + GroupPublisher::kLeastClearLead && solver_.offer(seed);
}

// Appends the common neighbours whose degree would do for a group of the goal's size.
void Seeds::collect_common(Vertex few, Vertex many, uint32_t goal, std::vector<Vertex>& into) {
  const uint32_t least_degree = context_.rule.degree_needed(goal);
  const auto take = [&](Vertex v) {
    if (context_.graph.degree(v) >= least_degree) into.push_back(v);
  };
  const auto neighbours = context_.read_neighbours(few, kMostNeighboursRead);
  if (context_.graph.degree(many) > cost::kEdgeLookUp * neighbours.size()) {
    for (Vertex v : neighbours) {
      if (context_.graph.is_neighbour(many, v)) take(v);
    }
    context_.work += cost::kEdgeLookUp * neighbours.size();
    return;
  }
  uint16_t* marks = context_.marks();
  for (Vertex v : neighbours) marks[v] = 1;
  for (Vertex v : context_.read_neighbours(many)) {
    if (marks[v]) take(v);
  }
  for (Vertex v : neighbours) marks[v] = 0;
}

// A peel can miss a small group. While there is work to spare, a search has a second try.
std::vector<Vertex> Seeds::best_seed(std::span<const Vertex> vertices, uint32_t goal,
                                     const WorkBudget& budget) {
  auto seed = solver_.peel(vertices);
  if (seed.size() >= goal || vertices.size() < goal || !budget.over_half_full()) return seed;
  auto searched = solver_.search_within(vertices, goal);
  return searched.size() >= seed.size() ? searched : seed;
}

void Seeds::search_neighbourhood(Vertex v, const WorkBudget& budget) {
  const uint32_t goal = goal_for(v);
  search_neighbourhood(v, goal, budget);
  if (context_.random.below(kSearchesPerRival) > 0) return;
  const Graph& graph = context_.graph;
  const uint32_t higher = goal_for(graph.neighbours(v)[context_.random.below(graph.degree(v))]);
  if (higher > goal && higher > table_.size_around(v)) search_neighbourhood(v, higher, budget);
}

// It reads all neighbours even of a hub, which waits for this only after an edge to another hub.
void Seeds::search_neighbourhood(Vertex v, uint32_t goal, const WorkBudget& budget) {
  const auto neighbours = context_.read_neighbours(v);
  thread_local std::vector<Vertex> vertices;
  vertices.assign(1, v);
  const uint32_t least_degree = context_.rule.degree_needed(goal);
  for (Vertex each : neighbours) {
    if (table_.size_around(each) < goal && context_.graph.degree(each) >= least_degree) {
      vertices.push_back(each);
    }
  }
  context_.work += 2 * neighbours.size();
  const uint64_t least = 1 + kShareOfExpected.of(context_.rule.alpha.of(goal - 1));
  if (vertices.size() < least || table_.ties(v) > kOwnShareOfNeighbours.of(vertices.size())) return;

  thin_out(vertices, 1, std::max(kMostPeeled, 2 * std::min(goal, kMostNeighboursRead)));
  const auto seed = best_seed(vertices, goal, budget);
  if (seed.size() >= goal && solver_.offer(seed)) return;
  if (seed.size() >= least || may_lack_triangles(goal)) solver_.search_around(seed, goal);
}

// Leaves the first `kept` and some others: a random choice, or every other time those of the
// highest degree, since a group of hubs is lost in any sample of a hub's neighbours.
void Seeds::thin_out(std::vector<Vertex>& vertices, uint32_t kept, uint32_t most) {
  const auto count = static_cast<uint32_t>(vertices.size());
  if (count <= most) return;
  if (context_.random.below(2)) {
    std::ranges::partial_sort(vertices.begin() + kept, vertices.begin() + most, vertices.end(),
                              std::greater(),
                              [&](Vertex v) { return std::pair(context_.graph.degree(v), v); });
    context_.work += cost::kSlot * count;
  } else {
    for (uint32_t i = kept; i < most; ++i) {
      std::swap(vertices[i], vertices[i + context_.random.below(count - i)]);
    }
  }
  vertices.resize(most);
}

}  // namespace stream_qc
