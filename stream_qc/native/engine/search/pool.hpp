// The candidate list: a few valid sets in their regions, kept in step with the graph.
#pragma once

#include <array>
#include <vector>

#include "engine/search/outsiders.hpp"

namespace stream_qc {

class Pool {
 public:
  explicit Pool(SearchContext& context) : context_(context) {}

  void edge_added(Vertex u, Vertex v);
  void edge_deleted(Vertex u, Vertex v);
  // Makes every candidate valid again, once a record's edges have changed.
  void repair(bool may_search) {
    if (weakened_ | strengthened_) trim_and_grow(may_search);
  }

  // Whether a candidate's own search looks after this edge.
  bool covers(Vertex u, Vertex v) const;
  // Gives one end of a new edge a slot with each leading candidate that it is close to joining.
  // That takes a pass over the region, so with little work to spend, a large one waits for a
  // survey.
  void admit_ends(Edge edge, int64_t balance);
  // Searches from a valid set, and keeps the result if it is among the best.
  void promote(std::span<const Vertex> seed);
  // Searches the candidate that has changed most for its chance of leading, if one has enough.
  bool polish_due() const { return due_ != 0; }
  void polish_next();
  void warm_all();
  void clear();

  uint32_t best_size() const { return static_cast<uint32_t>(best_.size()); }
  // These vertices and the members of every candidate, as far as one region holds them.
  std::vector<Vertex> united_with(std::vector<Vertex> vertices) const;
  // The third largest size, or 0 if there are fewer candidates.
  uint32_t runner_up_size() const;
  std::span<const Vertex> best() const { return best_; }

  void save(Writer& out) const;
  void load(Reader& in);

 private:
  // A bit for each entry.
  using Mask = uint32_t;
  static constexpr uint32_t kMostEntries = 32;

  struct Entry {
    Candidate set;
    uint32_t heat = 0;          // How much has changed since it was last searched.
    uint32_t lacking = 0;       // The fewest edges that a larger set lacked then.
    uint32_t least_count = 0;   // The weakest member's neighbours in the set then.
    uint32_t unsurveyed = 0;    // Work done on it since its outsiders were chosen,
    uint32_t survey_price = 0;  // and what choosing them took.
    // Ranking derives these.
    uint32_t heat_needed = 0;
    uint64_t edges_to_grow = 0;

    // Any outsider with one edge to the set could join.
    bool has_density_to_spare() const { return set.edges() >= edges_to_grow; }
  };

  static constexpr std::array kSavedFields{&Entry::heat, &Entry::lacking, &Entry::unsurveyed,
                                           &Entry::survey_price, &Entry::least_count};

  Mask regions_of(Vertex v) const { return v < regions_.size() ? regions_[v] : 0; }
  void mark(uint32_t index, bool present);
  template <class Change>
  void reseat(uint32_t index, Change change);
  void admit_if_close(uint32_t index, Vertex seated, Vertex outsider, int64_t balance);
  void admit_whole_edge(uint32_t index, Edge edge, int64_t balance);
  void admit_or_postpone(uint32_t index, std::span<const Outsider> outsiders, int64_t balance);
  void trim_and_grow(bool may_search);
  void warm(uint32_t index, uint32_t heat);
  void search(uint32_t index, uint32_t swaps);
  void resurvey(uint32_t index);
  void improve(uint32_t index, uint32_t swaps);
  void drop(uint32_t index);
  void drop_twins(uint32_t index);
  void drop_surplus();
  void rank();

  SearchContext& context_;
  std::vector<Entry> entries_;  // An entry whose set is empty is free.
  LargeVector<Mask> regions_;   // For each vertex, the entries in whose regions it is.
  Mask live_ = 0, leading_ = 0, due_ = 0, weakened_ = 0, strengthened_ = 0;
  std::vector<Vertex> best_;
};

}  // namespace stream_qc
