// The sliding window: when each edge was last added, and which is the oldest.
#pragma once

#include <optional>

#include "common/random.hpp"
#include "engine/age_log.hpp"
#include "engine/block_queue.hpp"
#include "engine/graph.hpp"
#include "engine/position_index.hpp"

namespace stream_qc {

class Window {
 public:
  struct Entry {
    Vertex u, v;
    double time;

    void erase() { u = kNoVertex; }
    bool erased() const { return u == kNoVertex; }
  };

  // Records an edge's time, unless it already has this time or a later one.
  void renew(Vertex u, Vertex v, double time);
  void forget(Vertex u, Vertex v);
  std::optional<double> time_of(Vertex u, Vertex v) const;

  // Removes the oldest edge if it is from the cutoff or before. Of equals, the first added goes.
  std::optional<Entry> pop_expired(double cutoff);
  size_t count_expired(double cutoff) const;
  // Removes every edge from the cutoff or before, and visits each in the order of their adds.
  template <class Visit>
  void remove_expired(double cutoff, Visit visit) {
    size_t left = size();
    log_.drain([&](const Entry& entry) {
      if (entry.time > cutoff) return static_cast<void>(log_.append(entry));
      visit(entry.u, entry.v);
      --left;
    });
    rebuild(left);
  }
  // The time of the oldest edge, or kNever.
  double oldest_time() { return log_.empty() ? kNever : log_.oldest().first; }
  size_t size() const { return index_.size(); }

  // Visits the entries in the order of their adds.
  template <class Visit>
  void for_each(Visit visit) const {
    log_.for_each(visit);
  }
  // Visits the edge this many places from the front of the log, if there is one.
  template <class Visit>
  void peek(size_t ahead, Visit visit) const {
    const Position position = log_.front() + ahead;
    if (position >= log_.end()) return;
    if (const Entry& entry = log_[position]; !entry.erased()) visit(entry.u, entry.v);
  }
  void prefetch_edge(Vertex u, Vertex v) const { index_.prefetch_cells(hash(u, v)); }

  size_t saved_bytes() const { return 8 + sizeof(Entry) * index_.size(); }
  void save(Writer& out) const;
  void load(Reader& in, const Graph& graph);

 private:
  using Log = AgeLog<Entry, BlockQueue<Entry>>;
  using Position = Log::Position;

  static uint64_t hash(Vertex u, Vertex v) { return mix(edge_key(u, v)); }

  std::optional<Position> find(Vertex u, Vertex v) const;
  void erase(Position position);
  void rebuild(size_t edges);
  bool index_log();
  void check_edges(const Graph& graph) const;

  Log log_;
  PositionIndex index_;
};

}  // namespace stream_qc
