#include "engine/search/local_search.hpp"

#include "engine/induced_set.hpp"

namespace stream_qc {
namespace {

// One candidate that grows greedily from the latest edge and is trimmed after a delete.
class LocalSearch final : public Maintainer {
 public:
  LocalSearch(const Graph& graph, const Config& config)
      : graph_(graph), rule_(config.rule), best_(graph) {}

  void build() override {
    best_.clear();
    for (Vertex v : graph_.vertices()) grow(v, graph_.neighbours(v).back());
  }
  void edge_added(Vertex u, Vertex v) override {
    best_.edge_added(u, v);
    grow(u, v);
  }
  void edge_deleted(Vertex u, Vertex v) override {
    if (best_.edge_deleted(u, v)) best_.trim(rule_);
  }
  std::span<const Vertex> best() override { return best_.members(); }
  void save(Writer& out) const override { best_.save(out); }
  void load(Reader& in) override { best_.load(in); }

 private:
  void grow(Vertex u, Vertex v) {
    if (graph_.degree(u) > graph_.degree(v)) std::swap(u, v);
    if (graph_.degree(u) < best_.size()) return;
    InducedSet trial(graph_);
    trial.add(u);
    trial.add(v);
    for (Vertex w : graph_.neighbours(u).last(std::min(graph_.degree(u), 24u))) {
      if (graph_.has_edge(v, w)) trial.add(w);
    }
    if (trial.size() > best_.size()) trial.trim(rule_);
    if (trial.size() > best_.size()) best_ = trial;
  }

  const Graph& graph_;
  const Rule rule_;
  InducedSet best_;
};

}  // namespace

std::unique_ptr<Maintainer> make_local_search(const Graph& graph, const Config& config) {
  return std::make_unique<LocalSearch>(graph, config);
}

}  // namespace stream_qc
