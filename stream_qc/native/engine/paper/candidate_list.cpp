#include "engine/paper/candidate_list.hpp"

#include <algorithm>
#include <utility>

namespace stream_qc::paper {

CandidateList::CandidateList(const Graph& graph, const Rule& rule, const Parameters& parameters)
    : graph_(graph),
      rule_(rule),
      tolerance_(parameters.overlap_tolerance),
      capacity_(parameters.candidates),
      offered_(graph) {}

void CandidateList::add_clique(std::span<const Vertex> members) {
  if (members.size() < size_to_enter_) return;
  offered_.assign(members);
  InducedSet* replaced = nullptr;
  for (InducedSet& other : cliques_) {
    if (!near_copy(other)) continue;
    if (other.size() >= members.size()) return;
    if (!replaced || other.size() < replaced->size()) replaced = &other;
  }
  // Counting the edges is the costly test, so it comes last.
  if (!offered_.valid(rule_)) return;
  if (!replaced) {
    replaced = full() ? &*std::ranges::min_element(cliques_, {}, &InducedSet::size)
                      : &cliques_.emplace_back(graph_);
  }
  replaced->assign(members);
  summarise();
}

// Whether the Jaccard similarity to the offered set is above r_tol, or is 1.
bool CandidateList::near_copy(const InducedSet& other) const {
  const uint64_t shared = offered_.count(other.members());
  const uint64_t united = offered_.members().size() + other.size() - shared;
  return shared == united ||
         !Fraction{shared, united}.reached(tolerance_.numerator, tolerance_.denominator);
}

void CandidateList::edge_added(Vertex u, Vertex v) {
  for (InducedSet& clique : cliques_) clique.edge_added(u, v);
}

void CandidateList::edge_deleted(Vertex u, Vertex v) {
  bool broken = false;
  for (InducedSet& clique : cliques_) {
    if (!clique.edge_deleted(u, v) || clique.valid(rule_)) continue;
    clique_delete_edge(clique, u, v);
    broken = true;
  }
  if (!broken) return;
  std::erase_if(cliques_, [](const InducedSet& clique) { return clique.empty(); });
  summarise();
}

// Repairs a set that losing (u, v) has broken by removing one or two members, or else empties it.
void CandidateList::clique_delete_edge(InducedSet& clique, Vertex u, Vertex v) const {
  std::vector<std::pair<uint32_t, Vertex>> ranked;
  for (const Vertex w : clique.members()) ranked.emplace_back(clique.inner_degree(w), w);
  std::ranges::partial_sort(ranked, ranked.begin() + 2);
  const Vertex x = ranked[0].second, y = ranked[1].second;

  for (const Vertex w : {u, v, x}) {
    if (try_without(clique, {w})) return;
  }
  for (const auto& [z, w] : {std::pair{u, v}, {u, x}, {u, y}, {v, x}, {v, y}, {x, y}}) {
    if (z != w && try_without(clique, {z, w})) return;
  }
  clique.clear();
}

bool CandidateList::try_without(InducedSet& clique, std::initializer_list<Vertex> leaving) const {
  for (const Vertex w : leaving) clique.remove(w);
  if (clique.valid(rule_)) return true;
  for (const Vertex w : leaving) clique.add(w);
  return false;
}

void CandidateList::summarise() {
  uint64_t smallest = UINT32_MAX;
  largest_ = {};
  for (const InducedSet& clique : cliques_) {
    smallest = std::min<uint64_t>(smallest, clique.size());
    if (clique.size() > largest_.size()) largest_ = clique.members();
  }
  size_to_enter_ = full() ? smallest + 1 : 2;
  changed_ = true;
}

void CandidateList::clear() {
  cliques_.clear();
  summarise();
}

void CandidateList::save(Writer& out) const {
  out.value<uint64_t>(cliques_.size());
  for (const InducedSet& clique : cliques_) clique.save(out);
}

void CandidateList::load(Reader& in) {
  const auto count = in.value<uint64_t>();
  expect(count <= capacity_, "there are too many candidates");
  std::vector<InducedSet> loaded(count, InducedSet(graph_));
  for (InducedSet& clique : loaded) {
    clique.load(in);
    expect(clique.valid(rule_), "a candidate is no quasi-clique");
  }
  cliques_ = std::move(loaded);
  summarise();
  changed_ = false;
}

}  // namespace stream_qc::paper
