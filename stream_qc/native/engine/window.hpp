// The sliding window: when each edge was last added, and which is the oldest.
#pragma once

#include <deque>
#include <limits>
#include <optional>
#include <queue>

#include "engine/graph.hpp"
#include "engine/hash_index.hpp"
#include "engine/random.hpp"

namespace stream_qc {

// A log of adds in arrival order. Those in time order expire from its front, and only the late
// ones go through a heap.
class Window {
 public:
  struct Entry {
    Vertex u, v;
    double time;
  };

  static constexpr double kNever = std::numeric_limits<double>::infinity();

  // Records an edge's time, unless it already has this time or a later one.
  void renew(Vertex u, Vertex v, double time);
  void forget(Vertex u, Vertex v);

  // Removes the oldest edge if it is from the cutoff or before. Of equals, the first added goes.
  std::optional<Entry> pop_expired(double cutoff);
  // The time of the oldest edge, or kNever.
  double oldest_time();

  // Visits the edge this many places from the front of the log, if there is one.
  template <class Visit>
  void peek(size_t ahead, Visit visit) const {
    if (ahead < log_.size() && log_[ahead].u != kNoVertex) visit(log_[ahead].u, log_[ahead].v);
  }
  void prefetch_edge(Vertex u, Vertex v) const { index_.prefetch_cell(hash(u, v)); }

  size_t saved_bytes() const { return 8 + sizeof(Entry) * index_.size(); }
  void save(Writer& out) const;
  void load(Reader& in, const Graph& graph);

 private:
  using Index = HashIndex<75>;
  using TimedPosition = std::pair<double, uint64_t>;  // The position is in the log.

  static uint32_t hash(Vertex u, Vertex v) { return static_cast<uint32_t>(mix(edge_key(u, v))); }
  // The index holds the low 31 bits of a position, so that none equals Index::kAbsent.
  static uint32_t tag(uint64_t position) { return position & INT32_MAX; }

  std::optional<uint64_t> find(Vertex u, Vertex v) const;
  TimedPosition find_oldest();
  bool live(uint64_t position) const;
  void append(Entry entry);
  void erase(uint64_t position);
  void compact_if_sparse();

  std::deque<Entry> log_;  // An erased entry's u is kNoVertex. The front is never erased.
  uint64_t front_position_ = 0;
  double newest_ = -std::numeric_limits<double>::infinity();
  std::priority_queue<TimedPosition, std::vector<TimedPosition>, std::greater<>> late_;
  Index index_;
};

}  // namespace stream_qc
