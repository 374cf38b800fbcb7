#include "engine/search/exact.hpp"

#include <algorithm>
#include <array>

namespace stream_qc {
namespace {

using Bits = uint64_t;

// std::popcount is a library call in a baseline x86-64 build.
uint32_t count(Bits bits) {
  bits -= bits >> 1 & 0x5555555555555555;
  bits = (bits & 0x3333333333333333) + (bits >> 2 & 0x3333333333333333);
  return static_cast<uint32_t>(((bits + (bits >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >>
                               56);
}

// No set that `can_solve` allows is larger.
constexpr uint32_t kLargestExactSet = ExactSearch::kMostVerticesIfDense;

struct Search {
  std::array<Bits, ExactSearch::kMostVertices> rows;
  uint32_t size = 0, edges_needed = 0, degree_needed = 0;

  // A valid set of the wanted size with all of `chosen` and some of `open`, or 0.
  Bits complete(Bits chosen, Bits open, uint32_t edges) const {
    const uint32_t missing = size - count(chosen);
    if (count(open) < missing || !can_attach(chosen, open, missing)) return 0;
    if (missing == 0) return edges >= edges_needed ? chosen : 0;

    // A vertex is out if it would bring more non-edges than the set can still take.
    const uint32_t taken_so_far = size - missing;
    const auto spare = static_cast<int>(pairs(size) - edges_needed + edges - pairs(taken_so_far));
    for_each_bit(open, 0, [&](uint32_t v) {
      const uint32_t most_degree =
          count(rows[v] & chosen) + std::min(missing - 1, count(rows[v] & open));
      if (static_cast<int>(size - 1 - most_degree) > spare) open ^= Bits{1} << v;
    });
    if (count(open) < missing) return 0;

    // Twice the edges that each open vertex can bring, as those among newcomers count twice.
    std::array<uint8_t, 2 * kLargestExactSet> with_gain{};
    uint32_t best = 0, best_gain = 0;
    for_each_bit(open, 0, [&](uint32_t v) {
      const uint32_t gain =
          2 * count(rows[v] & chosen) + std::min(missing - 1, count(rows[v] & open));
      ++with_gain[gain];
      if (gain >= best_gain) best_gain = gain, best = v;
    });
    uint32_t bound = 2 * edges;
    for (uint32_t gain = best_gain, left = missing; left > 0; --gain) {
      const uint32_t taken = std::min<uint32_t>(left, with_gain[gain]);
      bound += taken * gain;
      left -= taken;
    }
    if (bound < 2 * edges_needed) return 0;

    const Bits bit = Bits{1} << best;
    const Bits with = complete(chosen | bit, open ^ bit, edges + count(rows[best] & chosen));
    return with ? with : complete(chosen, open ^ bit, edges);
  }

  bool can_attach(Bits chosen, Bits open, uint32_t missing) const {
    bool possible = true;
    for_each_bit(chosen, 0, [&](uint32_t v) {
      possible &=
          count(rows[v] & chosen) + std::min(missing, count(rows[v] & open)) >= degree_needed;
    });
    return possible;
  }
};

}  // namespace

void ExactSearch::solve() {
  best_.clear();
  find_larger(kMostVertices, {});
}

// Deletes make no set valid, so any set larger than the last optimum holds an added edge.
void ExactSearch::update(std::span<const Edge> added) {
  if (!best_.empty() && !best_.valid(context_.rule)) {
    const uint32_t last_size = best_.size();
    best_.trim(context_.rule);
    find_larger(last_size, {});
  }
  if (added.size() == 1) find_larger(largest_size_with(added[0]), added[0]);
  if (added.size() > 1) find_larger(kMostVertices, {});
}

std::vector<Vertex> ExactSearch::release() {
  best_.trim(context_.rule);
  std::vector<Vertex> members(best_.members().begin(), best_.members().end());
  best_.clear();
  return members;
}

void ExactSearch::load(Reader& in) {
  best_.load(in);
  expect(best_.empty() || best_.valid(context_.rule), "the best set is not valid");
}

// An upper bound on a valid set with this edge: each member that is not adjacent to both of its
// ends means a non-edge. It rules out most edges before the graph is copied.
uint32_t ExactSearch::largest_size_with(Edge edge) const {
  const Graph& graph = context_.graph;
  uint32_t adjacent = 2;
  for (Vertex w : graph.neighbours(edge[0])) adjacent += graph.is_neighbour(edge[1], w);
  uint32_t largest = 0;
  for (uint32_t size = std::max(best_.size() + 1, 2u);
       size <= kLargestExactSet && context_.rule.dense(graph.edge_count(), size); ++size) {
    if (context_.rule.dense(pairs(size) + std::min(adjacent, size) - size, size)) largest = size;
  }
  return largest;
}

// Takes the largest valid set of up to `most` vertices that holds the required ones, if it is
// larger.
void ExactSearch::find_larger(uint32_t most, std::span<const Vertex> required) {
  if (most <= best_.size()) return;
  const Graph& graph = context_.graph;
  const Rule& rule = context_.rule;
  const auto vertices = graph.vertices();
  const auto total = static_cast<uint32_t>(vertices.size());
  uint16_t* place_of = context_.marks();
  Search search;
  for (uint32_t i = 0; i < total; ++i) place_of[vertices[i]] = static_cast<uint16_t>(i);
  for (uint32_t i = 0; i < total; ++i) {
    search.rows[i] = 0;
    for (Vertex v : graph.neighbours(vertices[i])) search.rows[i] |= Bits{1} << place_of[v];
  }
  Bits chosen = 0;
  uint32_t edges = 0;
  for (Vertex v : required) {
    edges += count(search.rows[place_of[v]] & chosen);
    chosen |= Bits{1} << place_of[v];
  }
  for (Vertex v : vertices) place_of[v] = 0;
  const Bits all = total == 0 ? 0 : ~Bits{0} >> (kMostVertices - total);

  // Largest size first, since a valid set need not contain one that is a vertex smaller.
  for (search.size = std::min({most, total, kLargestExactSet});
       search.size > std::max(best_.size(), 1u); --search.size) {
    if (!rule.dense(graph.edge_count(), search.size)) continue;
    search.edges_needed = static_cast<uint32_t>(rule.edges_needed(search.size));
    search.degree_needed = rule.degree_needed(search.size);
    if (const Bits found = search.complete(chosen, all ^ chosen, edges)) {
      std::vector<Vertex> members;
      for_each_bit(found, 0, [&](uint32_t i) { members.push_back(vertices[i]); });
      return best_.assign(members);
    }
  }
}

}  // namespace stream_qc
