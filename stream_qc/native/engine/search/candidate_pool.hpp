// The candidate list: stores a few valid sets, indexes their regions by vertex, and ranks them.
#pragma once

#include <vector>

#include "engine/search/candidate.hpp"

namespace stream_qc {

class CandidatePool {
 public:
  // A bit for each entry, by its index.
  using Mask = uint32_t;
  static constexpr uint32_t kMostEntries = 32;
  static constexpr uint32_t kMostCandidates = 16;

  static constexpr uint32_t kMomentumPerMember = 8;

  struct Entry {
    Candidate set;
    uint32_t change_score = 0;        // How much the region has changed since the last search.
    uint32_t missing_edges = 0;       // The fewest edges that a larger set lacked in that search.
    uint32_t least_count = 0;         // The least degree inside the set after that search.
    uint32_t work_since_refresh = 0;  // Search work since the outsiders were last chosen.
    uint32_t refresh_cost = 0;        // The work that choosing them took.
    uint32_t size_at_refresh = 0;     // Its size then, or 0 if hubs were only sampled.
    uint32_t momentum = 0;            // Rises as the set grows, and falls with each search.
    // `rank` derives these two.
    uint32_t search_threshold = 0;  // The change score at which a search is due.
    uint64_t edges_to_grow = 0;     // The edges that a set with one more member needs.

    // Whether it has grown more than once lately without shrinking, as a group does while it forms.
    bool is_growing() const { return momentum > kMomentumPerMember; }
    void note_growth(uint32_t members) {
      momentum = std::min(momentum + members * kMomentumPerMember, 4 * kMomentumPerMember);
    }

    // Whether any outsider with one edge to the set could join it.
    bool has_density_to_spare() const { return set.edges() >= edges_to_grow; }
  };

  static Mask bit(uint32_t index) { return Mask{1} << index; }

  explicit CandidatePool(SearchContext& context) : context_(context) {}

  Entry& operator[](uint32_t index) { return entries_[index]; }
  const Entry& operator[](uint32_t index) const { return entries_[index]; }
  Mask in_use() const { return in_use_; }
  // The entries whose regions hold this vertex.
  Mask regions_of(Vertex v) const { return v < regions_.size() ? regions_[v] : 0; }

  // Makes a candidate of a valid set, and returns its index.
  uint32_t insert(std::span<const Vertex> members);
  void erase(uint32_t index);
  void clear();
  // Runs `edit`, which changes the vertices of an entry's region, and updates `regions_of`.
  template <class Edit>
  void edit_region(uint32_t index, Edit edit) {
    index_region(index, false);
    edit();
    index_region(index, true);
  }

  // Call it after candidates have changed size, come or gone. It updates the next four.
  void rank();
  std::span<const Vertex> best() const { return best_; }
  uint32_t best_size() const { return static_cast<uint32_t>(best_.size()); }
  Mask largest() const { return largest_; }
  // Those of the largest that are growing.
  Mask growing() const { return growing_; }

  // Adds to an entry's change score, which may make a search of it due.
  void add_change(uint32_t index, uint32_t points);
  Mask due() const { return due_; }
  void make_all_due();
  // For a record that changed nothing: brings the searches of changed regions nearer.
  void age_changes();

  void save(Writer& out) const;
  void load(Reader& in, bool first_layout);

 private:
  void index_region(uint32_t index, bool present);

  SearchContext& context_;
  std::vector<Entry> entries_;  // An unused entry has an empty set.
  LargeVector<Mask> regions_;   // By vertex.
  Mask in_use_ = 0, largest_ = 0, growing_ = 0, due_ = 0;
  std::vector<Vertex> best_;
};

// Whether the first set is larger, or as large with more edges.
inline bool better(const Candidate& a, const Candidate& b) {
  return std::pair(a.size(), a.edges()) > std::pair(b.size(), b.edges());
}

}  // namespace stream_qc
