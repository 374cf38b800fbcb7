"""How large the default algorithm's answers are."""

import random

import numpy as np
import pytest

from stream_qc import Tracker
from tests.engine.reference import Exhaustive, clique, judge


def skewed_edges(rng, vertices, count):
    return (vertices * rng.random((2, count)) ** 2.5).astype(np.int64)


def optimal_share(vertices, alpha, min_attachment, updates, padding=0, effort=300):
    rng, truth, edges = random.Random(f"{vertices} {alpha}"), Exhaustive(vertices), set()
    tracker = Tracker(alpha=alpha, min_attachment=min_attachment, effort=effort)
    for i in range(padding):
        tracker.add_edge(f"a{i}", f"b{i}")
    optimal = 0
    for update in range(updates):
        if update % 60 == 0:
            density = rng.uniform(0.15, 0.9)
        u, v = edge = tuple(sorted(rng.sample(range(vertices), 2)))
        wanted = rng.random() < density
        if wanted != (edge in edges):
            edges ^= {edge}
            truth.count_edge(u, v, 1 if wanted else -1)
        (tracker.add_edge if wanted else tracker.delete_edge)(u, v)
        optimal += tracker.size == max(truth.optimum(alpha, min_attachment), 2 * bool(padding))
    return optimal / updates


@pytest.mark.parametrize("alpha", [0.5, 0.6, 0.7, 0.8, 0.9, 1])
@pytest.mark.parametrize(("vertices", "min_attachment"), [(6, 0), (11, 0), (14, 0), (12, 0.5)])
def test_a_tiny_graph_is_always_optimal(vertices, alpha, min_attachment):
    assert optimal_share(vertices, alpha, min_attachment, 300) == 1


@pytest.mark.parametrize(("alpha", "min_attachment"), [(0.9, 0), (0.9, 0.8), (1, 0)])
def test_a_graph_of_few_edges_is_always_optimal(alpha, min_attachment):
    assert optimal_share(12, alpha, min_attachment, 300, padding=26) == 1


@pytest.mark.parametrize(("alpha", "min_attachment"), [(0.8, 0), (0.9, 0), (1, 0), (0.6, 0.6)])
def test_the_search_itself_is_nearly_always_optimal(alpha, min_attachment):
    # Separate edges take the graph past the size that is solved exactly, and join no optimum.
    assert optimal_share(13, alpha, min_attachment, 1000, padding=33) >= 0.9
    assert optimal_share(13, alpha, min_attachment, 500, padding=33, effort=3000) >= 0.97


@pytest.mark.parametrize("others_per_edge", [0, 20])
@pytest.mark.parametrize("skewed", [False, True])
def test_a_clique_planted_in_a_million_edges_is_found(skewed, others_per_edge):
    rng, vertices = np.random.default_rng(7), 100_000

    def background(count):
        return (
            skewed_edges(rng, vertices, count) if skewed else rng.integers(0, vertices, (2, count))
        )

    tracker = Tracker()
    tracker.apply(*background(1_020_000))
    assert tracker.edge_count >= 1_000_000
    planted = rng.choice(vertices, 2 * tracker.size, replace=False).tolist()
    for u, v in rng.permutation(clique(planted)):
        tracker.apply(*background(others_per_edge))
        tracker.add_edge(u, v)
    tracker.apply(*background(1000))
    assert {str(v) for v in planted} <= set(tracker.members)


def test_the_runner_up_takes_over_when_the_best_set_dissolves():
    noise = skewed_edges(np.random.default_rng(1), 20_000, 60_000).T + 1000
    tracker = Tracker([*noise.tolist(), *clique(range(80)), *clique(range(100, 130))], alpha=1)
    assert tracker.size == 80
    tracker.apply(clique(range(80)), deleted=True)
    assert tracker.members == [str(v) for v in range(100, 130)]


def test_an_outsider_joins_as_soon_as_it_fits():
    tracker = Tracker(clique(range(20)))
    event = tracker.add_edge(0, "newcomer")
    assert (event.joined, event.edges) == (["newcomer"], 191)


def test_a_set_with_no_triangle_is_found():
    rng = np.random.default_rng(2)
    tracker = Tracker(alpha=0.5)
    tracker.apply(*rng.integers(1000, 6000, (2, 20_000)))
    tracker.apply(rng.permutation([(u, v) for u in range(20) for v in range(20, 40)]))
    assert tracker.size >= 40


def test_spare_density_takes_in_separate_edges():
    rows = [(u, v, False, None) for u, v in clique(range(20))]
    rows += [(f"a{i}", f"b{i}", False, None) for i in range(10)]
    tracker = Tracker(alpha=0.5)
    judge(tracker, rows, alpha=0.5)
    assert tracker.size == 28  # 194 edges on 378 pairs; 30 vertices would have 195 on 435.


@pytest.mark.parametrize("alpha", [0.002, 0.02, 0.2, 0.6])
def test_any_alpha_does_about_as_well_as_peeling_the_whole_graph(alpha):
    edges = {
        (min(e), max(e)) for e in skewed_edges(np.random.default_rng(3), 5000, 20_000).T.tolist()
    }
    edges = [(u, v) for u, v in sorted(edges) if u != v]
    adjacent = np.zeros((5000, 5000), bool)
    adjacent[tuple(np.array(edges).T)] = True
    adjacent |= adjacent.T
    degrees, size, inside = adjacent.sum(axis=1), 5000, len(edges)
    while 2 * inside < alpha * size * (size - 1) or degrees.min() == 0:
        weakest = degrees.argmin()
        size, inside = size - 1, inside - degrees[weakest]
        degrees -= adjacent[weakest]
        degrees[weakest] = 10**9

    streamed = Tracker(alpha=alpha)
    streamed.apply(np.random.default_rng(4).permutation(edges))
    assert Tracker(edges, alpha=alpha).size >= 0.995 * size
    assert streamed.size >= 0.98 * size


def test_the_search_works_towards_min_attachment():
    # The densest large set is the clique with hangers-on; the largest well attached one is not.
    rng = random.Random(5)
    loose = [edge for edge in clique(range(100, 140)) if rng.random() < 0.75]
    hangers = [(i, 50 + i) for i in range(32)]
    edges = clique(range(32)) + hangers + loose
    assert Tracker(edges, alpha=0.5).size >= 45
    assert Tracker(edges, alpha=0.5, min_attachment=0.5).members == [
        str(v) for v in range(100, 140)
    ]
