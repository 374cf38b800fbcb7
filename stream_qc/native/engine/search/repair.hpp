// Applies edge updates to the pool's candidates, and keeps each of them a valid set.
#pragma once

#include "engine/search/candidate_pool.hpp"

namespace stream_qc {

class Repair {
 public:
  Repair(SearchContext& context, CandidatePool& pool) : context_(context), pool_(pool) {}

  // These update the regions, and note which candidates `run` must look at.
  void edge_added(Vertex u, Vertex v);
  void edge_deleted(Vertex u, Vertex v);
  void mark_may_grow(CandidatePool::Mask entries) { may_grow_ |= entries; }

  // Trims the candidates that became invalid, and grows those that an outsider can now join.
  void run(bool may_search) {
    if (invalid_ | may_grow_) trim_and_grow(may_search);
  }
  // For when the pool is cleared.
  void clear() { invalid_ = may_grow_ = 0; }

 private:
  void trim_and_grow(bool may_search);

  SearchContext& context_;
  CandidatePool& pool_;
  CandidatePool::Mask invalid_ = 0, may_grow_ = 0;
};

}  // namespace stream_qc
