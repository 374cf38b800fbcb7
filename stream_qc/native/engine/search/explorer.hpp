// Looks beyond the candidates for dense sets, and promotes the most promising into the pool.
#pragma once

#include "engine/search/account.hpp"
#include "engine/search/pool.hpp"

namespace stream_qc {

// It probes around added edges, and around edges that a sweep draws at random.
class Explorer {
 public:
  Explorer(SearchContext& context, Pool& pool);

  void edge_changed() { owed_ += context_.effort; }
  // After a record, which may have added an edge.
  void explore(std::optional<Edge> added);
  // Notes that the pool has changed.
  void follow_pool();

  // For a graph that is all new: sweeps until the context has done this much work, at most.
  void sweep_all(uint64_t work_limit);
  // For an empty pool. The seed is a valid set, or empty.
  void start_from(std::span<const Vertex> seed);

  void save(Writer& out) const;
  void load(Reader& in);

 private:
  // The size to beat, and the degree that most members of such a set have.
  struct Goal {
    uint32_t size = 0, degree = 1;
  };

  static auto accounts(auto& self) {
    return std::array{&self.probing_, &self.sweeping_, &self.peeling_, &self.promoting_};
  }

  Goal goal_for(uint32_t size) const;
  uint64_t whole_sweep() const;
  void probe_added(Vertex u, Vertex v);
  void sweep_block(Goal goal);
  void probe(Vertex u, Vertex v, Goal goal, Account& account);
  void promote(const std::vector<Vertex>& seed);
  uint32_t bar(Goal goal, const Account& account) const;

  SearchContext& context_;
  const Graph& graph_;
  Pool& pool_;
  Account probing_, sweeping_, peeling_, promoting_;
  uint64_t owed_ = 0;  // To the sweep.
  Goal best_;
};

}  // namespace stream_qc
