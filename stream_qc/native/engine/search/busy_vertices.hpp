// Notices when the latest edges keep meeting the same few vertices, as they do while a group forms.
// That finds a group among hubs, whose probes cost much and gather mostly other vertices.
#pragma once

#include <vector>

#include "engine/search/context.hpp"

namespace stream_qc {

class BusyVertices {
 public:
  // Groups form rarely and a look at one may read many hubs, so its budget saves for this long.
  static constexpr int64_t kRecordsSaved = 131'072;

  // Whether a set of this size among them may soon reach the goal.
  static bool is_promising(size_t size, uint32_t goal) { return 4 * size >= 3 * size_t{goal}; }

  bool empty() const { return edges_.empty(); }
  // Notes an added edge. Returns whether enough have come for a new look at `find`.
  bool note(Edge edge, uint32_t best_size) {
    edges_.push_back(edge);
    return ++unseen_ >= edges_per_look(best_size);
  }

  // The same for a record that changed nothing, so that ticks bring the last edges their look.
  bool note_quiet_record(uint32_t best_size) {
    return unseen_ > 0 && ++unseen_ >= edges_per_look(best_size);
  }
  // Brings the next look forward.
  void look_again_soon(uint32_t best_size) { unseen_ = edges_per_look(best_size) * 3 / 4; }

  // The vertices with several of the latest edges, if they have a third of those edges' ends, or
  // enough of them to be adjacent to half of each other.
  std::vector<Vertex> find(SearchContext& context, uint32_t best_size);

  void save(Writer& out) const;
  void load(Reader& in, const Graph& graph);

 private:
  static uint32_t edges_per_look(uint32_t best_size) { return std::clamp(best_size, 16u, 1024u); }

  std::vector<Edge> edges_;  // Oldest first.
  uint32_t unseen_ = 0;
};

// Reads edges whose ends are known vertices. The graph need not have them any longer.
std::vector<Edge> load_edges(Reader& in, const Graph& graph);

}  // namespace stream_qc
