// DMI's list L of at most B valid sets. AddClique decides which get in, and CliqueDeleteEdge keeps
// them valid.
#pragma once

#include <initializer_list>
#include <span>
#include <utility>
#include <vector>

#include "engine/induced_set.hpp"
#include "engine/paper/marked_set.hpp"
#include "engine/paper/parameters.hpp"

namespace stream_qc::paper {

class CandidateList {
 public:
  CandidateList(const Graph& graph, const Rule& rule, const Parameters& parameters);

  const std::vector<InducedSet>& all() const { return cliques_; }
  bool full() const { return cliques_.size() == capacity_; }

  // The members of the first of the largest candidates.
  std::span<const Vertex> largest() const { return largest_; }

  // No smaller set can enter.
  uint64_t size_to_enter() const { return size_to_enter_; }

  // Whether a candidate has come, gone or been repaired since the last call.
  bool take_changed() { return std::exchange(changed_, false); }

  void add_clique(std::span<const Vertex> members);
  void edge_added(Vertex u, Vertex v);
  void edge_deleted(Vertex u, Vertex v);

  void clear();
  void save(Writer& out) const;
  void load(Reader& in);

 private:
  bool near_copy(const InducedSet& other) const;
  void clique_delete_edge(InducedSet& clique, Vertex u, Vertex v) const;
  bool try_without(InducedSet& clique, std::initializer_list<Vertex> leaving) const;
  void summarise();

  const Graph& graph_;
  const Rule rule_;
  const Fraction tolerance_;
  const size_t capacity_;
  std::vector<InducedSet> cliques_;
  MarkedSet offered_;

  // These follow from cliques_.
  std::span<const Vertex> largest_;
  uint64_t size_to_enter_ = 2;
  bool changed_ = false;
};

}  // namespace stream_qc::paper
