// The live supports of every pair of vertices, and their ages.
#pragma once

#include <array>
#include <memory>
#include <optional>

#include "common/random.hpp"
#include "engine/age_log.hpp"
#include "engine/hash_index.hpp"
#include "engine/neighbour_list.hpp"

namespace stream_qc {

// The number of the item on which two actors met. A pair has one support for each label.
// With kAdds set, it stands for as many plain adds as its other bits say, and is no key.
using Label = uint32_t;
inline constexpr Label kAdds = Label{1} << 31;

// A log of supports, in which each one points back to the one before it of the same pair. A pair's
// newest holds its count and is indexed by the pair; the others are indexed by pair and label.
// So a support takes one entry and one index cell, and a pair takes nothing of its own.
class SupportTable {
 public:
  using Position = uint64_t;  // Good until `compact_if_sparse`, `set_all_times` or `find_all`.

  struct Support {
    Vertex u, v;
    Label label;
    double time;  // kNever if it has no age.
  };
  // A pair's count of supports, before and after a change.
  struct Step {
    uint32_t before, after;
  };

  // A label that the pair has already is renewed, unless it has this time or a later one.
  Step add(const Support& support);
  Step remove(Position position);
  void compact_if_sparse();
  void set_all_times(double time);

  Support operator[](Position position) const { return log_[position].support(); }
  uint32_t count(Vertex u, Vertex v) const;
  std::optional<Position> newest(Vertex u, Vertex v) const;
  // The time and position of the oldest support. There must be one.
  std::pair<double, Position> oldest() { return log_.oldest(); }
  // The supports that have this vertex and this label, newest first.
  std::vector<Position> find_all(Vertex v, Label label);

  size_t size() const { return size_; }
  bool has_vertex(Vertex v) const { return v < vertex_uses_.size() && vertex_uses_[v] > 0; }
  bool has_label(Label label) const { return label < label_uses_.size() && label_uses_[label] > 0; }

  template <class Visit>
  void for_each_label(Vertex u, Vertex v, Visit visit) {
    for (auto at = newest(u, v); at; at = previous_of_pair(*at)) visit(Label{log_[*at].label});
  }
  // In the order of their adds. A pair's last visit gets its count, and the others 0.
  template <class Visit>
  void for_each(Visit visit) const {
    log_.for_each([&](const Entry& entry) { visit(entry.support(), uint32_t{entry.count}); });
  }
  // Visits the support this many places from the front of the log, if there is one.
  template <class Visit>
  void peek(size_t ahead, Visit visit) const {
    const Position position = log_.front() + ahead;
    if (position >= log_.end()) return;
    if (const Entry& entry = log_[position]; !entry.erased()) visit(entry.support());
  }
  void prefetch_pair(Vertex u, Vertex v) const {
    by_pair_.prefetch_cell(hash(u, v));
    prefetch_vertex(u);
    prefetch_vertex(v);
  }
  void prefetch_label(Label label) const { prefetch(&label_uses_[label]); }
  void prefetch_vertex(Vertex v) const {
    if (v < vertex_uses_.size()) prefetch(&vertex_uses_[v]);
  }

 private:
  using Distance = uint32_t;  // Back from one entry of the log to another. 0 is none.

  // Packed, as padding for the time would add a seventh. A hole keeps its ends and its distances.
  struct [[gnu::packed, gnu::aligned(4)]] Entry {
    static constexpr uint32_t kErased = UINT32_MAX;

    double time;
    Vertex u, v;
    Label label;
    Distance to_same_pair;
    uint32_t count;

    Support support() const { return {u, v, label, time}; }
    void erase() { count = kErased; }
    bool erased() const { return count == kErased; }
  };
  using Log = AgeLog<Entry>;
  using Index = HashIndex<80, /*kDoubles=*/false>;

  // Lists through the log by vertex and by label. Only `find_all` reads them, so a stream with no
  // deletes never builds them.
  struct Lists {
    enum { kOfU, kOfV, kOfLabel };
    std::deque<std::array<Distance, 3>> distances;      // Beside the log's entries.
    LargeVector<Position> end_by_vertex, end_by_label;  // One past the newest, or 0.
  };

  static uint32_t hash(Vertex u, Vertex v) { return static_cast<uint32_t>(mix(edge_key(u, v))); }
  static uint32_t hash(Vertex u, Vertex v, Label label) {
    return static_cast<uint32_t>(mix(mix(edge_key(u, v)) + label));
  }

  std::optional<Position> find_older(const Support& support) const;
  std::optional<Position> previous_of_pair(Position position);
  void append(const Support& support, std::optional<Position> pair_newest, uint32_t count);
  void append_to_lists(const Support& support, Position position);
  void erase(Position position);
  void count_use(const Support& support, int step);
  void rebuild(std::optional<double> time);

  Log log_;
  Index by_pair_, by_label_;
  size_t size_ = 0;
  LargeVector<uint32_t> vertex_uses_, label_uses_;
  std::unique_ptr<Lists> lists_;
};

}  // namespace stream_qc
