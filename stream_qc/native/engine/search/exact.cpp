#include "engine/search/exact.hpp"

#include <algorithm>
#include <array>

namespace stream_qc {
namespace {

using Bits = uint32_t;

// A table is faster than std::popcount, which is a library call in a baseline x86-64 build.
uint32_t count(Bits bits) {
  static constexpr auto kOnes = [] {
    std::array<uint8_t, 256> ones{};
    for (uint32_t byte = 0; byte < 256; ++byte)
      ones[byte] = static_cast<uint8_t>(std::popcount(byte));
    return ones;
  }();
  return kOnes[bits & 255] + kOnes[bits >> 8];
}

struct Search {
  std::array<Bits, ExactSearch::kMostVertices> rows{};
  uint32_t size = 0, edges_needed = 0, degree_needed = 0;

  // A valid set of the wanted size with all of `chosen` and some of `open`, or 0.
  Bits complete(Bits chosen, Bits open, uint32_t edges) const {
    const uint32_t missing = size - count(chosen);
    if (count(open) < missing || !can_attach(chosen, open, missing)) return 0;
    if (missing == 0) return edges >= edges_needed ? chosen : 0;

    // Twice the edges that each open vertex can bring, as those among newcomers count twice.
    std::array<uint8_t, 2 * ExactSearch::kMostVertices> with_gain{};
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
  if (added.size() == 1) find_larger(kMostVertices, added[0]);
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

// Takes the largest valid set of up to `most` vertices that holds the required ones, if it is
// larger.
void ExactSearch::find_larger(uint32_t most, std::span<const Vertex> required) {
  const Graph& graph = context_.graph;
  const Rule& rule = context_.rule;
  const auto vertices = graph.vertices();
  const auto total = static_cast<uint32_t>(vertices.size());
  uint16_t* bit_of = context_.marks();
  Search search;
  for (uint32_t i = 0; i < total; ++i) bit_of[vertices[i]] = static_cast<uint16_t>(1 << i);
  for (uint32_t i = 0; i < total; ++i) {
    for (Vertex v : graph.neighbours(vertices[i])) search.rows[i] |= bit_of[v];
  }
  Bits chosen = 0;
  uint32_t edges = 0;
  for (Vertex v : required) {
    edges += count(search.rows[static_cast<size_t>(std::countr_zero(bit_of[v]))] & chosen);
    chosen |= bit_of[v];
  }
  for (Vertex v : vertices) bit_of[v] = 0;

  // Largest size first, since a valid set need not contain one that is a vertex smaller.
  for (search.size = std::min(most, total); search.size > std::max(best_.size(), 1u);
       --search.size) {
    if (!rule.dense(graph.edge_count(), search.size)) continue;
    search.edges_needed = static_cast<uint32_t>(rule.edges_needed(search.size));
    search.degree_needed = rule.degree_needed(search.size);
    if (const Bits found = search.complete(chosen, ((Bits{1} << total) - 1) ^ chosen, edges)) {
      std::vector<Vertex> members;
      for_each_bit(found, 0, [&](uint32_t i) { members.push_back(vertices[i]); });
      return best_.assign(members);
    }
  }
}

}  // namespace stream_qc
