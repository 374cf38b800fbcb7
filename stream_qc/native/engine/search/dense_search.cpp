#include "engine/search/dense_search.hpp"

#include "engine/search/improve.hpp"
#include "engine/search/tabu_search.hpp"

namespace stream_qc {
namespace {

// An added edge calls for more work than its record earns. Later ticks and repeats pay the rest.
constexpr uint64_t kRecordsPerChange = 8;
constexpr uint32_t kLeastDenseSwaps = 32;
constexpr uint32_t kDoublingsInStream = 3, kDoublingsAtLoad = 10;

}  // namespace

void DenseSearch::clear() {
  set_.reset();
  budget_.refill();
  backlog_ = best_size_ = 0;
}

void DenseSearch::follow_record(std::span<const Edge> added) {
  if (!graph_is_dense()) return clear();
  // Savings would be spent as soon as the graph is dense, on sets that later edges make obsolete.
  if (!active()) budget_.drain();
  copy_new_vertices();
  budget_.add_records(records_earned(added));
  // A delete matters only if it shrinks the best set, which smaller sets may then beat.
  const uint32_t lost = best_size_ - std::min(best_size_, pool_.best_size());
  const uint64_t changes = added.size() + uint64_t{lost} * context_.graph.vertex_bound();
  backlog_ = std::min(backlog_ + changes * kRecordsPerChange * context_.effort,
                      context_.effort * context_.graph.edge_count());
  while (backlog_ > 0 && budget_.has_work_left()) {
    const uint64_t before = context_.work;
    budget_.charge([&] { search(added, kDoublingsInStream); });
    backlog_ -= std::min(backlog_, context_.work - before);
  }
  best_size_ = pool_.best_size();
}

void DenseSearch::search_whole_graph() {
  if (!graph_is_dense()) return;
  copy_new_vertices();
  const uint64_t work_limit = context_.work + context_.effort * context_.graph.edge_count();
  while (context_.work < work_limit) search({}, kDoublingsAtLoad);
  best_size_ = pool_.best_size();
}

void DenseSearch::copy_new_vertices() {
  const Vertex bound = context_.graph.vertex_bound();
  if (!active()) set_ = std::make_unique<Candidate>();
  if (bound == set_->region().slots().size()) return;
  if (bound > set_->region().capacity()) set_->assign(context_, {}, 0, bound);
  std::vector<Region::Placement> placements;
  for (Vertex v = set_->region().slots().size(); v < bound; ++v) placements.push_back({v, v});
  set_->place(context_, placements);
}

// Half of the searches go on from the last one. The others start from the best set or from one
// edge, by preference a new one.
void DenseSearch::search(std::span<const Edge> added, uint32_t most_doublings) {
  const Graph& graph = context_.graph;
  Random& random = context_.random;
  enum Start { kBestSet, kOneEdge };
  const uint32_t start = random.below(4);
  if (start == kBestSet) start_from(pool_.best());
  set_->trim(context_);
  if (start == kOneEdge || set_->size() == 0) {
    const Vertex u = graph.vertices()[random.below(static_cast<uint32_t>(graph.vertices().size()))];
    start_from(added.empty() ? Edge{u, graph.neighbours(u)[random.below(graph.degree(u))]}
                             : added.back());
    set_->trim(context_);
    if (set_->size() == 0) return;  // The record deleted its edge again.
  }
  const int doublings = std::countr_zero(random.next() | uint64_t{1} << most_doublings);
  tabu_search(context_, *set_, kLeastDenseSwaps << doublings);
  if (set_->size() > pool_.best_size()) add_candidate(context_, pool_, set_->members());
}

void DenseSearch::start_from(std::span<const Vertex> members) {
  std::vector<uint64_t> bits(set_->region().words());
  for (Vertex v : members) flip_bit(bits.data(), v);
  set_->revert(context_, bits);
  context_.work += cost::kMove + members.size();
}

void DenseSearch::save(Writer& out) const {
  out.value<uint8_t>(active());
  if (!active()) return;
  out.array(set_->members());
  out.value(backlog_);
  budget_.save(out);
}

void DenseSearch::load(Reader& in) {
  if (in.value<uint8_t>() == 0) return;
  const auto members = in.array<Vertex>();
  for (Vertex v : members) expect(v < context_.graph.vertex_bound(), "a member is unknown");
  backlog_ = in.value<uint64_t>();
  budget_.load(in);
  if (context_.graph.vertex_bound() > kMostVertices) return clear();
  copy_new_vertices();
  start_from(members);
  best_size_ = pool_.best_size();
}

}  // namespace stream_qc
