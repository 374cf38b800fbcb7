#include "engine/group_search/group_search.hpp"

#include "engine/group_search/seeds.hpp"
#include "engine/group_search/vertex_queue.hpp"
#include "engine/search/busy_vertices.hpp"

namespace stream_qc {
namespace {

// The budgets of the four kinds of job, in sixteenths of the effort.
constexpr uint64_t kProbingShare = 12, kImprovingShare = 40, kExploringShare = 32, kBusyShare = 2;

// Only edges between hubs count towards busy vertices: probes find the groups among the rest.
constexpr uint32_t kLeastHubDegree = 128;
constexpr uint32_t kUsualBusyVertices = 48;

// Decides what to search and when. Every job follows from a change near it, so the cost of a record
// does not depend on how many groups there are.
class GroupSearch final : public Maintainer {
 public:
  GroupSearch(const Graph& graph, const Config& config, GroupPublisher& groups)
      : context_{graph, config.rule, config.effort, {mix(config.seed)}},
        graph_(graph),
        groups_(groups),
        table_(groups.table()),
        min_size_(config.groups->min_size),
        solver_(context_, groups),
        seeds_(context_, solver_, table_, min_size_),
        probing_(context_, kProbingShare),
        improving_(context_, kImprovingShare),
        exploring_(context_, kExploringShare),
        looking_(context_, kBusyShare, BusyVertices::kRecordsSaved) {}

  // All that it knows of the graph are the publisher's groups.
  void build() override {}
  std::span<const Vertex> best() override { return {}; }

  void edge_added(Vertex u, Vertex v) override { added_.push_back({u, v}); }
  // A delete makes no set denser. What it breaks arrives as the publisher's news.
  void edge_deleted(Vertex, Vertex) override {}

  void record_done() override {
    for (WorkBudget* budget : {&probing_, &improving_, &exploring_, &looking_})
      budget->add_records(records_earned(added_));
  }

  // Passes over the vertices, highest degree first, until two passes have found nothing, or more at
  // a higher effort.
  void offer_all(GroupPublisher&) override {
    constexpr uint64_t kRecordsPerEdge = 2, kLeastRecords = 400'000;
    const uint64_t work_limit =
        context_.work + context_.effort * (kRecordsPerEdge * graph_.edge_count() + kLeastRecords);
    std::vector<Vertex> order(graph_.vertices().begin(), graph_.vertices().end());
    std::ranges::stable_sort(order, std::greater(), [&](Vertex v) { return graph_.degree(v); });
    for (uint64_t fruitless = 0; fruitless < context_.scaled(2) && context_.work < work_limit;) {
      ++fruitless;
      for (Vertex v : order) waiting_vertices_.push(v);
      while (!waiting_vertices_.empty() && context_.work < work_limit) {
        const Vertex v = waiting_vertices_.pop();
        const Slot slot = table_.slot_of(v);
        if (slot != kNoGroup && table_.members(slot)[0] == v) make_due(slot);
        explore(v);
        if (read_news()) fruitless = 0;
        while (!waiting_groups_.empty()) {
          improve_next();
          if (read_news()) fruitless = 0;
        }
      }
    }
  }

  void offer_changes(GroupPublisher&) override {
    if (groups_.has_changes()) {
      for (auto& members : std::exchange(groups_.news().dissolved, {})) mend(members);
      read_news();
    }
    for (const auto& [u, v] : added_) {
      follow_added_edge(u, v);
      read_news();
      const bool joins_hubs = std::min(graph_.degree(u), graph_.degree(v)) >= kLeastHubDegree;
      if (joins_hubs && busy_.note({u, v}, kUsualBusyVertices))
        search_busy_vertices(/*after_edge=*/true);
    }
    if (added_.empty() && busy_.note_quiet_record(kUsualBusyVertices))
      search_busy_vertices(/*after_edge=*/false);
    added_.clear();
    for (;; read_news()) {
      if (!waiting_groups_.empty() && improving_.has_work_left()) {
        improving_.charge([&] { improve_next(); });
      } else if (!waiting_vertices_.empty() && exploring_.has_work_left()) {
        exploring_.charge([&] { explore(waiting_vertices_.pop()); });
      } else {
        break;
      }
    }
  }

  void save(Writer& out) const override {
    out.value(context_.random.state);
    for (const WorkBudget* budget : {&probing_, &improving_, &exploring_}) budget->save(out);
    waiting_groups_.save(out);
    waiting_vertices_.save(out);
    groups_.for_each_group([&](Slot slot) {
      out.value<uint32_t>(slot < edges_until_due_.size() ? edges_until_due_[slot] : 0);
    });
    if (busy_.empty()) return;  // As in every graph that has had no hubs.
    busy_.save(out);
    looking_.save(out);
  }

  void load(Reader& in) override {
    context_.random.state = in.value<uint64_t>();
    for (WorkBudget* budget : {&probing_, &improving_, &exploring_}) budget->load(in);
    waiting_groups_.load(in, graph_.vertex_bound());
    waiting_vertices_.load(in, graph_.vertex_bound());
    groups_.for_each_group([&](Slot slot) { edges_until_due(slot) = in.value<uint32_t>(); });
    if (in.remaining() == 0) return;
    busy_.load(in, graph_);
    looking_.load(in);
  }

 private:
  uint32_t& edges_until_due(Slot slot) {
    if (slot >= edges_until_due_.size()) edges_until_due_.resize(table_.slot_bound());
    return edges_until_due_[slot];
  }

  // A group waits under the name of its first member. If that one leaves, the group is due anew.
  void make_due(Slot slot) {
    edges_until_due(slot) = 0;
    waiting_groups_.push(table_.members(slot)[0]);
  }

  void count_promising_edge(Slot slot) {
    if (edges_until_due(slot) <= 1) return make_due(slot);
    --edges_until_due(slot);
  }

  // Queues the groups that have changed and the vertices that they let go. Returns whether any had.
  bool read_news() {
    GroupPublisher::News& news = groups_.news();
    if (news.changed.empty()) return false;
    for (Slot slot : news.changed) {
      if (table_.size(slot) > 0) make_due(slot);
    }
    for (Vertex v : news.released) waiting_vertices_.push(v);
    news.changed.clear();
    news.released.clear();
    return true;
  }

  // A group that is found again within the record that broke it keeps its id.
  void mend(std::vector<Vertex>& members) {
    std::erase_if(members, [&](Vertex v) { return table_.slot_of(v) != kNoGroup; });
    if (members.empty() || improving_.far_overspent()) return;
    improving_.charge([&] { solver_.search_around(members, min_size_); });
  }

  void follow_added_edge(Vertex u, Vertex v) {
    if (table_.size_around(u) < table_.size_around(v)) std::swap(u, v);
    const Slot larger = table_.slot_of(u), smaller = table_.slot_of(v);
    if (larger != kNoGroup && larger == smaller) return count_promising_edge(larger);
    const uint32_t least_degree = context_.rule.degree_needed(seeds_.goal_for(u));
    if (std::min(graph_.degree(u), graph_.degree(v)) < least_degree) return;

    const uint32_t ties = larger == kNoGroup ? 0 : table_.count_ties(v, larger);
    if (ties > 0 && try_join(v, larger, ties)) return;
    // Between groups of one size, either end may move. With one tie, neither is likely to.
    const bool equals = ties > 1 && table_.size(smaller) == table_.size(larger);
    if (equals && try_join(u, smaller, table_.count_ties(u, smaller))) return;
    if (seeds_.probe_edge(u, v, ties, probing_)) {
      waiting_vertices_.push(graph_.degree(u) < graph_.degree(v) ? u : v);
    }
  }

  // Hubs mostly belong to groups already, and a probe sees too few of them to outnumber those.
  void search_busy_vertices(bool after_edge) {
    looking_.charge([&] {
      const auto busy = busy_.find(context_, kUsualBusyVertices);
      if (busy.size() < min_size_ || !looking_.has_work_left()) return;
      const auto seed = solver_.peel(busy);
      uint32_t goal = min_size_;
      for (Vertex v : seed) goal = std::max(goal, seeds_.goal_for(v));
      if (!BusyVertices::is_promising(seed.size(), goal)) return;
      if (seed.size() >= goal && solver_.offer(seed)) return;
      solver_.search_around(seed, goal);
      if (after_edge) busy_.look_again_soon(kUsualBusyVertices);
    });
    read_news();
  }

  // Offers the group with one more member, if that plainly fits. This is never put off.
  bool try_join(Vertex v, Slot slot, uint32_t ties) {
    const Rule& rule = context_.rule;
    const uint32_t size = table_.size(slot);
    if (ties >= rule.degree_needed(size + 1) && rule.dense(table_.edges(slot) + ties, size + 1)) {
      std::vector<Vertex> joined(table_.members(slot).begin(), table_.members(slot).end());
      joined.push_back(v);
      if (solver_.offer(joined)) return true;
    }
    if (ties >= least_promising_ties(rule, size)) count_promising_edge(slot);
    return false;
  }

  // The group is due again when it has gained as many edges as a larger one lacked.
  void improve_next() {
    const Slot slot = table_.slot_of(waiting_groups_.pop());
    if (slot == kNoGroup || edges_until_due(slot) > 0) return;
    const std::vector<Vertex> members(table_.members(slot).begin(), table_.members(slot).end());
    const uint32_t missing_edges = solver_.search_around(members, table_.size(slot) + 1);
    edges_until_due(slot) = std::max(missing_edges, 1u);
  }

  void explore(Vertex v) {
    context_.work += cost::kSlot;
    if (graph_.degree(v) < context_.rule.degree_needed(seeds_.goal_for(v))) return;
    if (table_.slot_of(v) == kNoGroup && try_join_any(v)) return;
    seeds_.search_neighbourhood(v, exploring_);
    // The search may have found another group than the vertex's own.
    if (table_.slot_of(v) == kNoGroup && !groups_.news().changed.empty()) waiting_vertices_.push(v);
  }

  bool try_join_any(Vertex v) {
    thread_local std::vector<uint32_t> ties;  // By slot, and all zero between calls.
    thread_local std::vector<std::pair<Slot, uint32_t>> adjacent;
    if (ties.size() < table_.slot_bound()) ties.resize(table_.slot_bound());
    adjacent.clear();
    const auto neighbours = context_.read_neighbours(v, kMostNeighboursRead);
    for (Vertex neighbour : neighbours) {
      const Slot slot = table_.slot_of(neighbour);
      if (slot != kNoGroup && ties[slot]++ == 0) adjacent.emplace_back(slot, 0);
    }
    context_.work += 2 * neighbours.size();
    for (auto& [slot, count] : adjacent) count = std::exchange(ties[slot], 0);
    return std::ranges::any_of(
        adjacent, [&](const auto& each) { return try_join(v, each.first, each.second); });
  }

  SearchContext context_;
  const Graph& graph_;
  GroupPublisher& groups_;
  const GroupTable& table_;
  const uint32_t min_size_;
  RegionSolver solver_;
  Seeds seeds_;
  WorkBudget probing_, improving_, exploring_, looking_;
  BusyVertices busy_;
  VertexQueue waiting_groups_, waiting_vertices_;
  std::vector<uint32_t> edges_until_due_;  // By slot.
  std::vector<Edge> added_;
};

}  // namespace

std::unique_ptr<Maintainer> make_group_search(const Graph& graph, const Config& config,
                                              GroupPublisher& groups) {
  return std::make_unique<GroupSearch>(graph, config, groups);
}

}  // namespace stream_qc
