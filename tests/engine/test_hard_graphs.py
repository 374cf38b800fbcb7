"""Groups that a search on a budget could leave half found. Each planted size is a lower bound."""

from math import ceil, comb

import numpy as np
import pytest

from benchmarks.speed import quality
from benchmarks.streams import generated_graph, skewed_ends
from stream_qc import Tracker
from tests.engine.reference import assert_cuts_change_nothing, clique


def pairs_of(vertices):
    return np.asarray(vertices)[np.array(np.triu_indices(len(vertices), 1)).T]


def group_edges(rng, vertices, density):
    return rng.permutation(pairs_of(vertices))[: ceil(density * comb(len(vertices), 2))]


def hidden_clique(rng, vertices, density, size):
    """A uniform random graph with a clique in it, in random order."""
    pairs, inside = pairs_of(range(vertices)), rng.permutation(vertices) < size
    return rng.permutation(pairs[(rng.random(len(pairs)) < density) | inside[pairs].all(axis=1)])


def hubs_and_their_group(rng, size):
    """A graph whose 80 hubs share many neighbours, and the edges of a group among the hubs."""
    spokes = [(hub, v) for hub in range(80) for v in 100 + rng.choice(4000, 900, replace=False)]
    rival = clique(range(5000, 5000 + size * 2 // 3))
    return np.array([*spokes, *rival]), group_edges(rng, rng.permutation(80)[:size], 0.9)


def tick(tracker, count):
    for _ in range(count):
        tracker.tick(None)


def work_of(tracker):
    return tracker._engine.inspect()["work"][0][0]


@pytest.mark.parametrize("track", ["largest", "all"])
@pytest.mark.parametrize("background", [0, 20_000])
def test_a_large_group_is_whole_at_its_last_edge(background, track):
    rng, tracker = np.random.default_rng(0), Tracker(track=track)
    tracker.apply(*skewed_ends(10_000, background, 0))
    tracker.apply(group_edges(rng, rng.choice(10_000, 330, replace=False), 0.91))
    assert tracker.size >= 330


def test_growth_that_fits_needs_no_budget():
    tracker = Tracker(clique(range(20)), alpha=1, effort=1)
    for newcomer in range(20, 300):
        tracker.apply(np.arange(newcomer), np.full(newcomer, newcomer))
        assert tracker.size == newcomer + 1


@pytest.mark.parametrize("seed", range(3))
def test_a_clique_in_a_dense_stream_is_found(seed):
    tracker = Tracker(alpha=1)
    tracker.apply(hidden_clique(np.random.default_rng(seed), 300, 0.8, 48))
    assert tracker.size >= 48


def test_a_dense_stream_ends_near_a_search_from_scratch():
    edges = hidden_clique(np.random.default_rng(0), 350, 0.85, 0)
    tracker = Tracker(alpha=1)
    tracker.apply(edges)
    assert tracker.size >= 0.92 * Tracker(edges, alpha=1, effort=1000).size


@pytest.mark.parametrize("seed", range(3))
def test_a_group_among_hubs_is_whole_at_its_last_edge(seed):
    graph, group = hubs_and_their_group(np.random.default_rng(seed), 42)
    tracker = Tracker(graph)
    tracker.apply(group)
    assert tracker.size >= 42


@pytest.mark.parametrize("size", [12, 60])
@pytest.mark.parametrize("seed", range(6))
def test_a_group_among_hubs_is_one_of_all_groups(seed, size):
    graph, group = hubs_and_their_group(np.random.default_rng(seed), size)
    tracker = Tracker(track="all")
    tracker.apply(np.vstack([graph, group]))
    tick(tracker, 100)
    assert tracker.size >= size


@pytest.mark.parametrize("seed", range(3))
def test_ticks_pay_for_the_probes_that_had_to_wait(seed):
    # The noise spends the budget, and keeps the clique's edges too far apart to be noticed.
    rng, tracker = np.random.default_rng(seed), Tracker(alpha=1)
    tracker.apply(*rng.integers(0, 5000, (2, 100_000)))
    for edge in pairs_of(range(7)):
        tracker.apply(np.vstack([rng.integers(0, 5000, (60, 2)), edge]))
    tick(tracker, 12_000)
    assert tracker.size == 7


def test_more_effort_searches_an_initial_graph_for_longer():
    edges = hidden_clique(np.random.default_rng(2), 700, 0.5, 15)
    assert Tracker(edges, alpha=1, effort=30).size < Tracker(edges, alpha=1, effort=3000).size == 15


def test_more_effort_searches_a_sparse_initial_graph_for_longer():
    edges = skewed_ends(2000, 8000, 0).T
    assert work_of(Tracker(edges, effort=3000)) > 5 * work_of(Tracker(edges))


def test_changes_far_from_the_best_set_cost_next_to_nothing():
    rng = np.random.default_rng(0)
    tracker = Tracker(np.vstack([rng.integers(100, 20_000, (60_000, 2)), pairs_of(range(40))]))
    before = work_of(tracker)
    tracker.apply(*rng.integers(100, 20_000, (2, 20_000)))
    assert work_of(tracker) - before < 15 * 20_000  # Of the 300 that a record earns.


@pytest.mark.parametrize("vertices", [70, 1000], ids=["dense", "sparse"])
def test_ticks_cost_nothing_once_the_work_is_done(vertices):
    tracker = Tracker()
    tracker.apply(*np.random.default_rng(0).integers(0, vertices, (2, 2000)))
    tick(tracker, 15_000)
    before = work_of(tracker)
    tick(tracker, 1000)
    assert work_of(tracker) == before


@pytest.mark.parametrize("track", ["largest", "all"])
@pytest.mark.parametrize("graph", ["dense", "hubs"])
def test_work_that_waits_survives_a_snapshot(graph, track):
    rng = np.random.default_rng(0)
    if graph == "dense":
        edges = pairs_of(range(140))
        edges = edges[rng.random(len(edges)) < 0.6]
        edges = edges[np.argsort(edges[:, 1])]  # Vertices keep arriving.
    else:
        spokes = [(hub, v) for hub in range(30) for v in 100 + rng.choice(400, 140, replace=False)]
        edges = np.vstack([spokes, group_edges(rng, range(30), 0.9)])
    rows = [(u, v, False, None) for u, v in edges.tolist()]
    rows += [(u, v, True, None) for u, v in rng.permutation(edges).tolist()]
    cuts = {*range(500, len(rows), 500), *range(len(edges) - 300, len(edges), 70)}
    options = {"algorithm": "dmi-ls", "track": track, "effort": 100}
    assert_cuts_change_nothing(options, rows, dict.fromkeys(cuts, True))


def test_the_benchmark_scores_the_search_against_one_from_scratch(monkeypatch):
    streams = [generated_graph(600).stream("grow", 1000)]
    mean, worst = quality.measure(streams, effort=300)
    assert mean.samples == worst.samples
    assert 95 < mean.samples[0] <= 100
    weak = {"algorithm": "dmi-bf"}
    monkeypatch.setattr(quality, "Tracker", lambda **options: Tracker(**options or weak))
    assert quality.score(streams[0], effort=300) < 0.9
