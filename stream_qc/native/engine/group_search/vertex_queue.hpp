// Vertices that wait for a search, first in first out, each at most once.
#pragma once

#include <vector>

#include "engine/archive.hpp"
#include "engine/neighbour_list.hpp"

namespace stream_qc {

class VertexQueue {
 public:
  bool empty() const { return next_ == vertices_.size(); }

  void push(Vertex v) {
    if (v >= waiting_.size()) waiting_.resize(size_t{v} + 1 + v / 2);
    if (waiting_[v]) return;
    waiting_[v] = true;
    vertices_.push_back(v);
  }

  Vertex pop() {
    const Vertex v = vertices_[next_++];
    waiting_[v] = false;
    if (2 * next_ >= vertices_.size()) {
      vertices_.erase(vertices_.begin(), vertices_.begin() + static_cast<ptrdiff_t>(next_));
      next_ = 0;
    }
    return v;
  }

  void save(Writer& out) const { out.array(std::span(vertices_).subspan(next_)); }
  void load(Reader& in, Vertex bound) {
    *this = {};
    for (Vertex v : in.array<Vertex>()) {
      expect(v < bound, "a waiting vertex is unknown");
      push(v);
    }
  }

 private:
  std::vector<Vertex> vertices_;  // A deque would take 600 bytes in each of many small graphs.
  size_t next_ = 0;
  std::vector<bool> waiting_;
};

}  // namespace stream_qc
