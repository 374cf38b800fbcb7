#include "engine/paper/buffered_minhash.hpp"

#include <algorithm>

#include "common/random.hpp"

namespace stream_qc::paper {

BufferedMinHash::BufferedMinHash(const Graph& graph, const Parameters& parameters)
    : graph_(graph),
      gamma_(parameters.gamma),
      k_(parameters.sketch_size),
      l_(parameters.sketch_buffer) {
  Random random{parameters.seed};
  key_ = static_cast<Hash>(random.next());
  for (size_t function = 0; function < k_; ++function) {
    factors_.push_back(static_cast<Hash>(random.next()) | 1);  // Odd, so a bijection.
    terms_.push_back(static_cast<Hash>(random.next()));
  }
}

void BufferedMinHash::reset() {
  states_.clear();
  buffers_.clear();
  make_room();
}

void BufferedMinHash::make_room() {
  if (states_.size() >= graph_.vertex_bound()) return;
  states_.resize(graph_.vertex_bound(), State::kUnknown);
  minima_.resize(states_.size() * k_);
}

void BufferedMinHash::edge_added(Vertex u, Vertex v) {
  make_room();
  insert(u, v);
  insert(v, u);
}

void BufferedMinHash::edge_deleted(Vertex u, Vertex v) {
  erase(u, v);
  erase(v, u);
}

void BufferedMinHash::compute(Vertex u) {
  Hash* const minima = row(u);
  std::fill_n(minima, k_, kNoHash);
  if (closed_degree(graph_, u) <= k_ * l_) {
    lower_minima(minima, u);
    for (const Vertex neighbour : graph_.neighbours(u)) lower_minima(minima, neighbour);
    states_[u] = State::kMinima;
    return;
  }
  Buffers& buffers = buffers_[u] = Buffers(k_ * (l_ + 1), kNoHash);
  insert_buffered(minima, buffers, u);
  for (const Vertex neighbour : graph_.neighbours(u)) insert_buffered(minima, buffers, neighbour);
  states_[u] = State::kBuffered;
}

void BufferedMinHash::insert(Vertex u, Vertex neighbour) {
  if (states_[u] == State::kMinima) lower_minima(row(u), neighbour);
  if (states_[u] == State::kBuffered) insert_buffered(row(u), buffers_.at(u), neighbour);
}

void BufferedMinHash::erase(Vertex u, Vertex neighbour) {
  if (states_[u] == State::kMinima) {
    const Hash base = hash_vertex(neighbour, key_);
    const Hash* const minima = row(u);
    Hash lost = 0;
    for (size_t function = 0; function < k_; ++function) {
      lost += hash(function, base) == minima[function];
    }
    if (lost) states_[u] = State::kUnknown;
  } else if (states_[u] == State::kBuffered && !erase_buffered(row(u), buffers_.at(u), neighbour)) {
    buffers_.erase(u);
    states_[u] = State::kUnknown;
  }
}

void BufferedMinHash::lower_minima(Hash* __restrict minima, Vertex neighbour) const {
  const Hash base = hash_vertex(neighbour, key_);
  with_width(k_, [&](auto k) {
    for (size_t function = 0; function < k; ++function) {
      minima[function] = std::min(minima[function], hash(function, base));
    }
  });
}

// Edits each buffer whose threshold admits the neighbour's hash, and keeps its minimum right.
template <class Edit>
void BufferedMinHash::edit_buffers(Hash* minima, Buffers& buffers, Vertex neighbour,
                                   Edit edit) const {
  const Hash base = hash_vertex(neighbour, key_);
  for (size_t function = 0; function < k_; ++function) {
    Hash* const threshold = &buffers[function * (l_ + 1)];
    const Hash value = hash(function, base);
    if (value > *threshold) continue;
    edit(*threshold, threshold + 1, value);
    minima[function] = threshold[1];
  }
}

void BufferedMinHash::insert_buffered(Hash* minima, Buffers& buffers, Vertex neighbour) const {
  edit_buffers(minima, buffers, neighbour, [&](Hash& threshold, Hash* buffer, Hash value) {
    insert_ascending(buffer, l_, value);
    threshold = std::min(threshold, buffer[l_ - 1]);
  });
}

// Returns false if a buffer runs empty, and so must be refilled from the neighbours.
bool BufferedMinHash::erase_buffered(Hash* minima, Buffers& buffers, Vertex neighbour) const {
  bool emptied = false;
  edit_buffers(minima, buffers, neighbour, [&](Hash&, Hash* buffer, Hash value) {
    std::fill(std::remove(buffer, buffer + l_, value), buffer + l_, kNoHash);
    emptied |= buffer[0] == kNoHash;
  });
  return !emptied;
}

size_t BufferedMinHash::select(Vertex u, std::span<Vertex> pool, size_t needed) {
  const Hash* const centre = sketch(u);
  const uint64_t size = closed_degree(graph_, u);
  return with_width(k_, [&](auto k) {
    return select_if(pool, needed, [&](Vertex v) {
      const Hash* const other = sketch(v);
      Hash shared = 0;
      for (size_t function = 0; function < k; ++function) {
        shared += centre[function] == other[function];
      }
      return contains(gamma_, size, closed_degree(graph_, v), shared, k);
    });
  });
}

}  // namespace stream_qc::paper
