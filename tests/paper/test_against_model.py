"""The core against the plain model, after every update of random streams."""

import io
import random
from itertools import combinations

import pytest

from stream_qc import Tracker
from tests.paper.model import MODELS, Dmi

# Each is chosen to reach other branches: a full list, tiny buffers, sets that break easily.
SETTINGS = [
    {},
    {"alpha": 1, "sketch_size": 3, "sketch_buffer": 2, "candidates": 2},
    {"alpha": 0.75, "sketch_size": 2, "sketch_buffer": 1, "candidates": 1, "redetect_limit": 1},
    {"alpha": 0.7, "min_attachment": 0.6, "detect_share": 0.3, "overlap_tolerance": 0.4},
    {"alpha": 0.8, "gamma": 0.5, "detect_share": 0, "overlap_tolerance": 1, "redetect_limit": 2},
    {"alpha": 0.3, "sketch_size": 13, "overlap_tolerance": 0, "rebuild_every": 1000},
    # The fractions overflow 64 bits when multiplied by a degree.
    {"alpha": "0.899999999999999999", "candidates": 3, "detect_share": "0.499999999999999999"},
]


def grouped_pairs(rng, vertices=24):
    """Return a pool of pairs in which those within a few overlapping groups are frequent."""
    groups = [rng.sample(range(vertices), rng.randint(4, 10)) for _ in range(4)]
    inside = [pair for group in groups for pair in combinations(sorted(group), 2)]
    return inside + rng.sample(list(combinations(range(vertices), 2)), vertices)


def tides(rng, pairs, present):
    """Yield pairs to toggle, so that the graph fills, churns, drains completely and fills again."""
    for add_share, steps in ((0.9, 110), (0.5, 60), (0, len(pairs)), (0.9, 40)):
        for _ in range(steps):
            absent = [pair for pair in pairs if pair not in present]
            if choices := absent if rng.random() < add_share else sorted(present):
                yield rng.choice(choices)


def numbers(tracker):
    return {int(name): number for number, name in tracker._engine.vertex_names().items()}


def assert_same_state(tracker, model):
    state = tracker._engine.inspect()
    if isinstance(model, Dmi):
        listed = [(edges, set(members)) for edges, *members in state["candidates"]]
        assert listed == [(model.edges(members), members) for members in model.list]
        assert dict(state["gamma_degrees"]) == {u: model.gamma_degree(u) for u in model.vertices()}
        best = max(model.list, key=len, default=())
    else:
        assert list(map(tuple, state["ranking"])) == model.ranking()
        assert set(state["answer"][0]) == model.answer
        best = model.answer
    assert tracker.size >= len(best)
    return len(best)


def reloaded(tracker):
    file = io.BytesIO()
    tracker.save(file)
    return Tracker.load(io.BytesIO(file.getvalue()))


@pytest.mark.parametrize("algorithm", MODELS)
@pytest.mark.parametrize(
    "case",
    [
        pytest.param(case, marks=[pytest.mark.integration] if case % 2 else [])
        for case in range(2 * len(SETTINGS))
    ],
)
def test_the_core_follows_the_model(algorithm, case):
    rng = random.Random(case)
    settings = {"rebuild_every": 37, "seed": case} | SETTINGS[case // 2]
    tracker = Tracker(algorithm=algorithm, **settings)
    kind, sketch = MODELS[algorithm]
    model = kind(tracker.settings, sketch)
    pairs = grouped_pairs(rng)

    # Odd cases start from a graph, and lose their caches to a save and load now and then.
    present = set(rng.sample(pairs, len(pairs) // 2)) if case % 2 else set()
    if present:
        tracker.load_graph(sorted(present))
        for pair in present:
            model.toggle(*map(numbers(tracker).get, pair))
        model.build()

    largest = assert_same_state(tracker, model)
    for pair in tides(rng, pairs, present):
        if pair in present:
            model.delete_edge(*map(numbers(tracker).get, pair))
            tracker.delete_edge(*pair)
        else:
            tracker.add_edge(*pair)
            model.add_edge(*map(numbers(tracker).get, pair))
        present ^= {pair}
        if case % 2 and rng.random() < 0.1:
            tracker = reloaded(tracker)
        largest = max(largest, assert_same_state(tracker, model))
    assert largest >= 3


@pytest.mark.parametrize("algorithm", ["dmi-bf", "dmi-bt"])
@pytest.mark.parametrize(("k", "buffer"), [(8, 8), (4, 1), (3, 2), (5, 4)])
def test_sketches_that_are_kept_up_equal_fresh_ones(algorithm, k, buffer):
    rng = random.Random(k)
    tracker = Tracker(algorithm=algorithm, sketch_size=k, sketch_buffer=buffer, seed=k)
    kind, sketch = MODELS[algorithm]
    model = kind(tracker.settings, sketch)
    spokes = [(0, leaf) for leaf in range(1, 160)]
    present = set()
    for pair in tides(rng, spokes, present):
        known = numbers(tracker)
        (tracker.delete_edge if pair in present else tracker.add_edge)(*pair)
        model.toggle(*map((known | numbers(tracker)).get, pair))
        present ^= {pair}
        if rng.random() < 0.2:
            tracker = tracker if rng.random() < 0.8 else reloaded(tracker)
            continue
        for u, *hashes in tracker._engine.inspect()["signatures"]:
            expected = model.sketch.signature(model.n(u))
            assert hashes == expected + [2**32 - 1] * (k - len(expected))
