"""One record that expires most of a large graph."""

import pickle
from itertools import combinations

import numpy as np
import pytest

from stream_qc import Tracker

OLD, YOUNG, AGELESS = range(100, 112), range(200, 208), range(300, 306)


def filled(ageless, **settings):
    """An old clique in 70,000 old edges, and a younger, smaller one that came before them."""
    tracker = Tracker(window=100, alpha=1, **settings)
    if ageless:
        tracker.load_graph(list(combinations(AGELESS, 2)))
    tracker.apply(*zip(*combinations(YOUNG, 2), strict=True), ts=50)
    path = np.arange(1000, 71_000)
    tracker.apply(path, path + 1, ts=0)
    tracker.apply(*zip(*combinations(OLD, 2), strict=True), ts=0)
    tracker.apply(path[:10], path[:10] + 1, ts=50)
    assert set(tracker.members) == set(map(str, OLD))
    return tracker


@pytest.mark.parametrize("ageless", [False, True])
@pytest.mark.parametrize(
    "settings", [{}, {"track": "all"}, {"algorithm": "dmi-bf"}, {"algorithm": "nsf-ns"}], ids=str
)
def test_what_is_left_is_right_and_goes_on_as_after_a_restart(ageless, settings):
    tracker = filled(ageless, **settings)
    restarted, edges, seq = pickle.loads(pickle.dumps(tracker)), tracker.edge_count, tracker.seq
    for each in (tracker, restarted):
        each.tick(100)
    assert tracker.seq == restarted.seq == seq + 1
    assert set(tracker.members) == set(map(str, YOUNG))
    assert (tracker.vertex_count, tracker.edge_count) == (19 + 6 * ageless, 38 + 15 * ageless)
    assert tracker.counts()["expired"] == edges - tracker.edge_count

    restarted = pickle.loads(pickle.dumps(restarted))
    assert tracker.tick(150) == restarted.tick(150)
    assert set(tracker.members) == set(map(str, AGELESS if ageless else ()))
    assert tracker.edge_count == 15 * ageless
