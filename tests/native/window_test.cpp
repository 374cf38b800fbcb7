#include "engine/window.hpp"

#include <cmath>

#include "support.hpp"

namespace stream_qc {
namespace {

using EdgeList = std::vector<VertexPair>;

EdgeList expire(Window& window, double cutoff) {
  EdgeList edges;
  while (const auto entry = window.pop_expired(cutoff)) edges.emplace_back(entry->u, entry->v);
  return edges;
}

// The same rules on a plain list in arrival order.
class WindowModel {
 public:
  void renew(Vertex u, Vertex v, double time) {
    for (const auto& entry : entries_) {
      if (edge_key(entry.u, entry.v) == edge_key(u, v) && entry.time >= time) return;
    }
    forget(u, v);
    entries_.push_back({u, v, time});
  }

  void forget(Vertex u, Vertex v) {
    std::erase_if(entries_,
                  [&](const auto& entry) { return edge_key(entry.u, entry.v) == edge_key(u, v); });
  }

  EdgeList expire(double cutoff) {
    EdgeList edges;
    while (oldest_time() <= cutoff) {
      edges.emplace_back(oldest()->u, oldest()->v);
      entries_.erase(oldest());
    }
    return edges;
  }

  double oldest_time() const { return entries_.empty() ? kNever : oldest()->time; }

 private:
  std::vector<Window::Entry>::const_iterator oldest() const {
    return std::min_element(entries_.begin(), entries_.end(),
                            [](const auto& a, const auto& b) { return a.time < b.time; });
  }

  std::vector<Window::Entry> entries_;
};

void load_window_of_path(Reader& in) { Window().load(in, graph_of(3, {{0, 1}, {1, 2}})); }

std::string window_error(const std::vector<Window::Entry>& entries) {
  Writer out;
  out.value<uint64_t>(entries.size());
  for (const auto& [u, v, time] : entries) {
    out.value(u);
    out.value(v);
    out.value(time);
  }
  return load_error(bytes_of(out), load_window_of_path);
}

TEST(Window, HasNothingToExpireWhenNew) {
  Window window;
  EXPECT_EQ(window.oldest_time(), kNever);
  EXPECT_FALSE(window.pop_expired(kNever));
}

TEST(Window, ExpiresAnEdgeAtExactlyTheCutoff) {
  Window window;
  window.renew(0, 1, 10);
  EXPECT_EQ(expire(window, std::nextafter(10.0, 0.0)), EdgeList{});
  EXPECT_EQ(expire(window, 10), (EdgeList{{0, 1}}));
}

TEST(Window, ExpiresByTimeAndThenByArrival) {
  Window window;
  window.renew(0, 4, 5);
  window.renew(0, 3, 9);
  window.renew(0, 2, -1);
  window.renew(0, 1, 5);
  EXPECT_EQ(window.oldest_time(), -1);
  EXPECT_EQ(expire(window, 9), (EdgeList{{0, 2}, {0, 4}, {0, 1}, {0, 3}}));
}

TEST(Window, RenewsAnEdgeOnlyToALaterTime) {
  Window window;
  window.renew(0, 1, 5);
  window.renew(1, 0, 8);
  window.renew(0, 2, 8);
  window.renew(0, 1, 8);
  window.renew(0, 1, 3);
  EXPECT_EQ(window.oldest_time(), 8);
  EXPECT_EQ(expire(window, 8), (EdgeList{{1, 0}, {0, 2}}));
}

TEST(Window, ForgetsAnEdgeInEitherDirection) {
  Window window;
  window.renew(0, 1, 5);
  window.renew(0, 2, 3);
  window.forget(2, 0);
  window.forget(1, 2);
  EXPECT_EQ(expire(window, 9), (EdgeList{{0, 1}}));
}

TEST(Window, PeekSkipsForgottenEdges) {
  Window window;
  for (Vertex v : {1u, 2u, 3u}) window.renew(0, v, v);
  window.forget(0, 2);
  EdgeList seen;
  for (size_t ahead = 0; ahead < 5; ++ahead) {
    window.peek(ahead, [&](Vertex u, Vertex v) { seen.emplace_back(u, v); });
  }
  EXPECT_EQ(seen, (EdgeList{{0, 1}, {0, 3}}));
}

// Each renewal leaves a hole in the log, and the old edge at the front keeps them from leaving.
TEST(Window, StaysSmallWhileOneEdgeIsRenewedOverAndOver) {
  Window window;
  window.renew(0, 1, 0);
  for (int time = 1; time <= 1000; ++time) window.renew(0, 2, time);
  int near_the_front = 0;
  for (size_t ahead = 0; ahead < 100; ++ahead) {
    window.peek(ahead, [&](Vertex, Vertex) { ++near_the_front; });
  }
  EXPECT_EQ(near_the_front, 2);
  EXPECT_EQ(expire(window, 999), (EdgeList{{0, 1}}));
  EXPECT_EQ(window.oldest_time(), 1000);
}

TEST(Window, MatchesAListWithLateEdgesAcrossSavesAndLoads) {
  constexpr Vertex kBound = 12;
  Graph complete = graph_of(kBound);
  for (Vertex u = 0; u < kBound; ++u) {
    for (Vertex v = 0; v < u; ++v) complete.add_edge(u, v);
  }
  Random random{7};
  // In the short window edges mostly expire. In the long one they are renewed, which leaves holes.
  for (int length : {8, 120}) {
    Window window;
    WindowModel model;
    for (int step = 1; step <= 3000; ++step) {
      const auto [u, v] = random_pair(random, kBound);
      const int now = step / 4;
      if (random.below(6) == 0) {
        window.forget(u, v);
        model.forget(u, v);
      } else {
        const double time = random.below(3) == 0 ? now - 1.0 * random.below(12) : now;
        window.renew(u, v, time);
        model.renew(u, v, time);
      }
      ASSERT_EQ(expire(window, now - length), model.expire(now - length));
      ASSERT_EQ(window.oldest_time(), model.oldest_time());
      if (step % 700 != 0) continue;
      const Bytes bytes = saved(window);
      ASSERT_EQ(bytes.size(), window.saved_bytes());
      window = Window();
      Reader in(bytes);
      window.load(in, complete);
    }
    ASSERT_EQ(expire(window, 3000), model.expire(3000));
  }
}

// Its index grows many times, runs nearly full, and sees its positions wrap around.
TEST(Window, FindsEveryEdgeOfALongStream) {
  constexpr Vertex kLength = 7'000;
  Window window;
  for (Vertex v = 1; v <= 8 * kLength; ++v) {
    window.renew(0, v, v);
    if (v <= kLength) continue;
    ASSERT_EQ(window.time_of(v - kLength / 2, 0), v - kLength / 2);
    ASSERT_EQ(expire(window, v - kLength), (EdgeList{{0, v - kLength}}));
    ASSERT_FALSE(window.time_of(0, v - kLength));
  }
  EXPECT_EQ(window.size(), kLength);
}

TEST(Window, RemovesTheExpiredAtOnceWhereverTheyLie) {
  Window window;
  window.renew(0, 1, 9);
  window.renew(0, 2, 3);
  window.renew(0, 3, 7);
  window.renew(0, 4, 5);
  EXPECT_EQ(window.count_expired(5), 2u);
  EdgeList removed;
  window.remove_expired(5, [&](Vertex u, Vertex v) { removed.emplace_back(u, v); });
  EXPECT_EQ(removed, (EdgeList{{0, 2}, {0, 4}}));
  EXPECT_EQ(window.time_of(0, 3), 7);
  EXPECT_EQ(expire(window, 9), (EdgeList{{0, 3}, {0, 1}}));
}

TEST(Window, RefusesTruncatedData) {
  Window window;
  window.renew(0, 1, 5);
  window.renew(1, 2, 6);
  expect_every_truncation_refused(saved(window), load_window_of_path);
}

TEST(Window, RefusesEdgesThatDoNotMatchTheGraph) {
  EXPECT_EQ(window_error({{1, 0, 5}}), "");
  EXPECT_EQ(window_error({{0, 3, 5}}), "a timed edge is unknown");
  EXPECT_EQ(window_error({{0, 2, 5}}), "a timed edge is wrong");
  EXPECT_EQ(window_error({{0, 1, 5}, {1, 0, 6}}), "a timed edge is wrong");
}

TEST(Window, RefusesTimesThatAreNotFinite) {
  for (double time : {kNever, -kNever, std::nan("")}) {
    EXPECT_EQ(window_error({{0, 1, time}}), "a timed edge is wrong") << time;
  }
}

}  // namespace
}  // namespace stream_qc
