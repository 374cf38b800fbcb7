// The interface of an algorithm that finds large quasi-cliques while the graph changes.
#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "engine/archive.hpp"
#include "engine/config.hpp"
#include "engine/graph.hpp"

namespace stream_qc {

class GroupPublisher;

// A maintainer proposes; the tracker checks, trims and publishes. Its behaviour may depend only on
// the calls that it has had, and never on time, addresses or the CPU.
class Maintainer {
 public:
  virtual ~Maintainer() = default;

  // Starts afresh from the graph as it stands. A new maintainer assumes a graph with no edges.
  virtual void build() = 0;

  // The graph has just gained or lost this edge. The number of a vertex left with no edge may
  // name another vertex in a later record.
  virtual void edge_added(Vertex u, Vertex v) = 0;
  virtual void edge_deleted(Vertex u, Vertex v) = 0;

  // Ends a record, which may have changed any number of edges, or none.
  virtual void record_done() {}

  // The largest set known, in any order; it may be empty. Called after each record, so be quick.
  virtual std::span<const Vertex> best() = 0;

  // Under `track: all`, these take the place of `best`. They offer what is known of the whole
  // graph, after `build`, or what the last record has brought, after `record_done`.
  virtual void offer_all(GroupPublisher&) {}
  virtual void offer_changes(GroupPublisher&) {}

  // Between records. After loading what it saved, on the same graph, it behaves as it would have.
  // Loading throws CorruptState on nonsense.
  virtual void save(Writer& out) const = 0;
  virtual void load(Reader& in) = 0;

  // Internal state under names, for tests.
  using Inspection = std::map<std::string, std::vector<std::vector<int64_t>>>;
  virtual Inspection inspect() { return {}; }

  // How long each full rebuild took, for metrics. The caller empties it.
  std::vector<double> rebuild_seconds;
};

// The arguments outlive the maintainer. `groups` is null unless it is to track all.
std::unique_ptr<Maintainer> make_maintainer(const Graph& graph, const Config& config,
                                            GroupPublisher* groups);

}  // namespace stream_qc
