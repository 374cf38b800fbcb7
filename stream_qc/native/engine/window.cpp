#include "engine/window.hpp"

#include <cmath>

namespace stream_qc {

void Window::renew(Vertex u, Vertex v, double time) {
  if (const auto position = find(u, v)) {
    if (log_[*position - front_position_].time >= time) return;
    erase(*position);
    compact_if_sparse();
  }
  append({u, v, time});
}

void Window::forget(Vertex u, Vertex v) {
  if (const auto position = find(u, v)) {
    erase(*position);
    compact_if_sparse();
  }
}

std::optional<Window::Entry> Window::pop_expired(double cutoff) {
  if (log_.empty()) return {};
  const TimedPosition oldest = find_oldest();
  if (oldest.first > cutoff) return {};
  const Entry entry = log_[oldest.second - front_position_];
  erase(oldest.second);
  compact_if_sparse();
  return entry;
}

double Window::oldest_time() { return log_.empty() ? kNever : find_oldest().first; }

std::optional<uint64_t> Window::find(Vertex u, Vertex v) const {
  const auto place = [&](uint32_t position_tag) { return tag(position_tag - front_position_); };
  const uint32_t found = index_.find(hash(u, v), [&](uint32_t candidate) {
    const Entry& entry = log_[place(candidate)];
    return edge_key(entry.u, entry.v) == edge_key(u, v);
  });
  if (found == Index::kAbsent) return {};
  return front_position_ + place(found);
}

// The log must not be empty.
inline Window::TimedPosition Window::find_oldest() {
  while (!late_.empty() && !live(late_.top().second)) late_.pop();
  const TimedPosition front{log_.front().time, front_position_};
  return late_.empty() ? front : std::min(front, late_.top());
}

bool Window::live(uint64_t position) const {
  return position >= front_position_ && log_[position - front_position_].u != kNoVertex;
}

void Window::append(Entry entry) {
  const uint64_t position = front_position_ + log_.size();
  log_.push_back(entry);
  index_.insert(hash(entry.u, entry.v), tag(position));
  if (entry.time < newest_) {
    late_.emplace(entry.time, position);
  } else {
    newest_ = entry.time;
  }
}

void Window::erase(uint64_t position) {
  Entry& entry = log_[position - front_position_];
  index_.erase(hash(entry.u, entry.v), tag(position));
  entry.u = kNoVertex;
  for (; !log_.empty() && log_.front().u == kNoVertex; ++front_position_) log_.pop_front();
}

// Renewals and deletes leave holes. Closing them keeps memory in step with the live edges.
void Window::compact_if_sparse() {
  const size_t allowed = index_.size() + index_.size() / 2 + 64;
  if (log_.size() <= allowed && late_.size() <= allowed) return;
  // The index may have been sized for a far larger graph than is left.
  const size_t edges = std::exchange(index_, {}).size();
  index_.reserve(edges);
  late_ = {};
  newest_ = -std::numeric_limits<double>::infinity();
  for (auto old = std::exchange(log_, {}); !old.empty(); old.pop_front()) {
    if (old.front().u != kNoVertex) append(old.front());
  }
}

void Window::save(Writer& out) const {
  out.value<uint64_t>(index_.size());
  static_assert(sizeof(Entry) == 2 * sizeof(Vertex) + sizeof(double));
  uint8_t* next = out.extend(sizeof(Entry) * index_.size());
  for (const Entry& entry : log_) {
    if (entry.u != kNoVertex)
      std::memcpy(std::exchange(next, next + sizeof entry), &entry, sizeof entry);
  }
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
