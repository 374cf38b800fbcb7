#include "engine/window.hpp"

#include <cmath>

namespace stream_qc {

void Window::renew(Vertex u, Vertex v, double time) {
  if (const auto position = find(u, v)) {
    if (log_[*position].time >= time) return;
    erase(*position);
  }
  append({u, v, time});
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

std::optional<Window::Position> Window::find(Vertex u, Vertex v) const {
  const uint32_t found = index_.find(hash(u, v), [&](uint32_t candidate) {
    const Entry& entry = log_[log_.position_of(candidate)];
    return edge_key(entry.u, entry.v) == edge_key(u, v);
  });
  if (found == Index::kAbsent) return {};
  return log_.position_of(found);
}

void Window::append(Entry entry) {
  index_.insert(hash(entry.u, entry.v), Log::tag(log_.append(entry)));
}

void Window::erase(Position position) {
  const Entry& entry = log_[position];
  index_.erase(hash(entry.u, entry.v), Log::tag(position));
  log_.erase(position);
  // Renewals and deletes leave holes. Closing them keeps memory in step with the live edges.
  if (log_.exceeds(index_.size() + index_.size() / 2 + 64)) compact();
}

void Window::compact() {
  // The index may have been sized for a far larger graph than is left.
  const size_t edges = std::exchange(index_, {}).size();
  index_.reserve(edges);
  log_.drain([&](const Entry& entry) { append(entry); });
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
  constexpr size_t kChunk = 32;
  size_t left = in.count(sizeof(Entry));
  index_.reserve(left);
  std::vector<Entry> chunk;
  // A chunk at a time, so that its cache misses overlap.
  for (; left > 0; left -= chunk.size()) {
    chunk.resize(std::min(left, kChunk));
    for (Entry& entry : chunk) {
      entry = {in.value<Vertex>(), in.value<Vertex>(), in.value<double>()};
      expect(std::max(entry.u, entry.v) < graph.vertex_bound(), "a timed edge is unknown");
      graph.prefetch_degree(entry.u);
      graph.prefetch_degree(entry.v);
      prefetch_edge(entry.u, entry.v);
    }
    for (const auto& [u, v, time] : chunk) {
      graph.prefetch_neighbours(graph.degree(u) <= graph.degree(v) ? u : v);
    }
    for (const auto& [u, v, time] : chunk) {
      expect(std::isfinite(time) && graph.has_edge(u, v) && !find(u, v), "a timed edge is wrong");
      append({u, v, time});
    }
  }
}

}  // namespace stream_qc
