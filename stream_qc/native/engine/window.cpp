#include "engine/window.hpp"

#include <cmath>

namespace stream_qc {
namespace {

constexpr size_t kEntriesAhead = 24;  // For prefetching.

}  // namespace

void Window::renew(Vertex u, Vertex v, double time) {
  if (const auto position = find(u, v)) {
    if (log_[*position].time >= time) return;
    erase(*position);
  }
  const Position position = log_.append({u, v, time});
  const size_t edges = size() + 1;
  if (!index_.has_room(log_.length()) || !index_.insert(hash(u, v), position)) rebuild(edges);
}

void Window::forget(Vertex u, Vertex v) {
  if (const auto position = find(u, v)) erase(*position);
}

std::optional<double> Window::time_of(Vertex u, Vertex v) const {
  const auto position = find(u, v);
  return position ? std::optional(log_[*position].time) : std::nullopt;
}

std::optional<Window::Entry> Window::pop_expired(double cutoff) {
  if (log_.empty()) return {};
  const auto [time, position] = log_.oldest();
  if (time > cutoff) return {};
  const Entry entry = log_[position];
  erase(position);
  return entry;
}

size_t Window::count_expired(double cutoff) const {
  size_t count = 0;
  log_.for_each([&](const Entry& entry) { count += entry.time <= cutoff; });
  return count;
}

std::optional<Window::Position> Window::find(Vertex u, Vertex v) const {
  const Position found = index_.find(hash(u, v), log_.front(), [&](Position candidate) {
    const Entry& entry = log_[candidate];
    return edge_key(entry.u, entry.v) == edge_key(u, v);
  });
  return found == PositionIndex::kAbsent ? std::nullopt : std::optional(found);
}

void Window::erase(Position position) {
  const Entry& entry = log_[position];
  index_.erase(hash(entry.u, entry.v), position);
  log_.erase(position);
  // Renewals and deletes leave holes. Closing them keeps memory in step with the live edges.
  if (log_.exceeds(size() + size() / 4 + 64)) rebuild(size());
}

// Closes the holes in a log of this many edges, and makes its index anew.
void Window::rebuild(size_t edges) {
  if (log_.exceeds(edges)) log_.drain([&](const Entry& entry) { log_.append(entry); });
  // A small index doubles, since its memory counts for less than the time to make it.
  size_t room = edges + std::max(edges / 8, std::min<size_t>(edges, 1 << 18));
  do {
    index_ = PositionIndex();  // So that two are never held at once.
    index_ = PositionIndex(room);
    room += room / 4 + 8;
  } while (!index_log());
}

// The log must have no holes.
bool Window::index_log() {
  for (Position position = log_.front(); position < log_.end(); ++position) {
    peek(position - log_.front() + kEntriesAhead, [&](Vertex u, Vertex v) { prefetch_edge(u, v); });
    const Entry& entry = log_[position];
    if (!index_.insert(hash(entry.u, entry.v), position)) return false;
  }
  return true;
}

void Window::save(Writer& out) const {
  out.value<uint64_t>(index_.size());
  static_assert(sizeof(Entry) == 2 * sizeof(Vertex) + sizeof(double));
  uint8_t* next = out.extend(sizeof(Entry) * index_.size());
  log_.for_each([&](const Entry& entry) {
    std::memcpy(std::exchange(next, next + sizeof entry), &entry, sizeof entry);
  });
}

void Window::load(Reader& in, const Graph& graph) {
  const size_t edges = in.count(sizeof(Entry));
  uint64_t checksum = 0;
  for (size_t i = 0; i < edges; ++i) {
    const Entry entry{in.value<Vertex>(), in.value<Vertex>(), in.value<double>()};
    expect(std::max(entry.u, entry.v) < graph.vertex_bound(), "a timed edge is unknown");
    expect(std::isfinite(entry.time), "a timed edge is wrong");
    log_.append(entry);
    checksum += Graph::checksum_of(entry.u, entry.v);
  }
  // Usually every edge has an age. The checksums then show it, with no edge looked up.
  if (edges != graph.edge_count() || checksum != graph.loaded_checksum()) check_edges(graph);
  rebuild(edges);
}

// Each entry must be of an edge of the graph, and no two of the same.
void Window::check_edges(const Graph& graph) const {
  LargeVector<uint64_t> keys;
  keys.reserve(log_.length());
  log_.for_each([&](const Entry& entry) { keys.push_back(edge_key(entry.u, entry.v)); });
  std::sort(keys.begin(), keys.end());
  expect(std::adjacent_find(keys.begin(), keys.end()) == keys.end(), "a timed edge is wrong");
  for (uint64_t key : keys) {
    const auto u = static_cast<Vertex>(key >> 32), v = static_cast<Vertex>(key);
    expect(graph.is_neighbour(u, v), "a timed edge is wrong");
  }
}

}  // namespace stream_qc
