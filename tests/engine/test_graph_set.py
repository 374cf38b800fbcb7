"""Many graphs in one stream, with idle ones kept or expired."""

import dataclasses
import json
import random
from collections import Counter, defaultdict

import numpy as np
import pytest

from stream_qc import SnapshotError, Tracker, graph_set
from stream_qc.events import Published
from stream_qc.graph_set import GraphSet, MassExpiry
from stream_qc.settings.loading import engine_settings
from stream_qc.updates import Op, Updates
from tests.engine.reference import ALGORITHMS, clique

NAMES = ["b", "é", "a", "", "unused", "ab", "Z"]


def new_set(expire_idle=True, **settings):
    return GraphSet(engine_settings({"window": 10, **settings}), expire_idle=expire_idle)


def feed(graphs, rows):
    """Feed (graph, u, v, op, ts) rows as one batch."""
    which = np.array([NAMES.index(row[0]) for row in rows], np.uint32)
    return graphs.feed(NAMES, which, Updates.from_rows(row[1:] for row in rows))


def reopened(graphs, **options):
    states, extra = graphs.save()
    fresh = new_set(**options)
    fresh.restore(states, json.loads(json.dumps(extra)))
    return fresh


def bursts(seed, length):
    """Rows in which graphs fill, fall idle and are emptied, with late and missing times."""
    rng, rows, now = random.Random(seed), [], 0
    used = [name for name in NAMES if name != "unused"]
    while len(rows) < length:
        active, vertices = rng.sample(used, rng.randint(1, 3)), rng.choice([3, 8, 40])
        now += rng.choice([0, 0, 20, 70])
        added = []
        for _ in range(rng.randint(1, 200)):
            now += rng.choice([0, 0, 0, 1])
            ts = rng.choices([now, now - rng.randint(0, 80), None], [20, 2, 1])[0]
            op = rng.choices(list(Op), [20, 3, 1])[0]
            added.append((rng.choice(active), rng.randrange(vertices), rng.randrange(vertices)))
            rows.append((*added[-1], op, ts))
        if rng.random() < 0.3:
            rows += [(*edge, Op.DELETE, now) for edge in added]
    return rows


class Model:
    """A lone tracker for each graph, fed a row at a time, and a plain table of the edges' times."""

    def __init__(self, settings, expire_idle):
        self.settings, self.expire_idle = settings, expire_idle
        self.trackers, self.times = {}, defaultdict(dict)
        self.seqs, self.updates, self.clocks = Counter(), Counter(), {}
        self.events, self.mass_expiries = [], []

    def step(self, row, owner, u, v, op, ts):
        clock = None if self.expire_idle else owner
        known = [time for time in (ts, self.clocks.get(clock)) if time is not None]
        now = self.clocks[clock] = max(known, default=None)
        self.updates[owner] += 1
        for graph in sorted({owner, *self.trackers} if self.expire_idle else {owner}):
            expired = self.expire(row, graph, now)
            if graph == owner:
                self.apply(row, graph, (u, v, op, now if ts is None else ts), now)
            elif expired:
                self.apply(row, graph, (0, 0, Op.TICK, now), now)

    def expire(self, row, graph, now):
        times, window = self.times[graph], self.settings.window
        old = [e for e, at in times.items() if window and at is not None and at <= now - window]
        if 2 * len(old) > len(times):
            self.mass_expiries.append(MassExpiry(row, graph, len(old), len(times)))
        for edge in old:
            del times[edge]
        return old

    def apply(self, row, graph, update, now):
        if graph not in self.trackers:
            self.trackers[graph] = Tracker.from_settings(self.settings, graph)
        tracker, times, (u, v, op, ts) = self.trackers[graph], self.times[graph], update
        if self.expire_idle and now is not None:
            set_time(tracker, now)
        for _, event in tracker.feed(Updates.from_rows([update])):
            self.seqs[graph] += 1
            event.seq, event.update = self.seqs[graph], self.updates[graph]
            self.events.append((row, event))
        edge = frozenset((u, v))
        if op == Op.DELETE:
            times.pop(edge, None)
        elif op == Op.ADD and u != v:
            times[edge] = max((at for at in (ts, times.get(edge)) if at is not None), default=None)
        assert tracker.edge_count == len(times)
        if self.expire_idle and not times:
            del self.trackers[graph]


def set_time(tracker, now):
    """Set a tracker's stream time without the update that a tick would be."""
    if tracker.ts != now:
        state = tracker.state()
        part = state.graph_part.copy()
        part[16:24] = np.array([now], "<f8").view(np.uint8)
        tracker._engine = Tracker.restore(dataclasses.replace(state, graph_part=part))[0]._engine


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(("expire_idle", "window"), [(True, 60), (True, None), (False, 60)])
@pytest.mark.parametrize("seed", range(3))
def test_events_are_the_models_under_any_batching_and_across_saves(
    algorithm, expire_idle, window, seed, monkeypatch
):
    monkeypatch.setattr(graph_set, "ROWS_PER_CALL", 500)
    options = {"algorithm": algorithm, "alpha": 0.6, "window": window, "effort": 20}
    rows, rng = bursts(seed, 2000), random.Random(seed)
    model = Model(engine_settings(options), expire_idle)
    for number, row in enumerate(rows):
        model.step(number, *row)

    whole = new_set(expire_idle, **options)
    assert feed(whole, rows) == (model.events, model.mass_expiries)
    assert whole.trackers.keys() == model.trackers.keys()
    assert whole.seqs() == {graph: model.seqs[graph] for graph in model.updates}
    assert whole.counts().total() - whole.counts()["expired"] == len(rows)

    graphs, events, start = new_set(expire_idle, **options), [], 0
    while start < len(rows):
        batch = rows[start : start + rng.choice([1, 2, 10, 100])]
        events += [(start + row, event) for row, event in feed(graphs, batch).events]
        start += len(batch)
        if rng.random() < 0.3:
            graphs = reopened(graphs, expire_idle=expire_idle, **options)
    assert events == model.events
    assert graphs.save()[1] == whole.save()[1]


def test_an_idle_graph_vanishes_at_the_row_that_moves_the_time():
    graphs = new_set()
    feed(graphs, [("b", 1, 2, Op.ADD, 0), ("Z", 1, 2, Op.ADD, 0)])
    fed = feed(graphs, [("a", 0, 0, Op.TICK, 9), ("a", 1, 2, Op.ADD, 10)])
    assert [(row, e.graph, e.type, e.update, e.ts) for row, e in fed.events] == [
        (1, "Z", "vanished", 1, 10),
        (1, "a", "appeared", 2, 10),
        (1, "b", "vanished", 1, 10),
    ]
    assert fed.mass_expiries == [(1, "Z", 1, 1), (1, "b", 1, 1)]
    assert list(graphs.trackers) == ["a"]
    assert graphs.save()[1] == {"time": 10, "freed": {"Z": [2, 1, 0], "b": [2, 1, 0]}}
    assert (graphs.counts()["added"], graphs.counts()["expired"]) == (3, 2)
    assert (graphs.tracker("b").seq, graphs.tracker("b").update) == (2, 1)


@pytest.mark.parametrize("expire_idle", [False, True])
def test_a_single_graph_goes_on_from_its_initial_graph(expire_idle):
    updates = Updates.from_rows([row[1:] for row in bursts(0, 1000)])
    graphs, alone = new_set(expire_idle), Tracker(clique("xyz"), window=10, graph="a")
    graphs.tracker("a").load_graph(clique("xyz"))
    fed = graphs.feed(["a"], None, updates)
    assert fed.events == alone.feed(updates) != []
    assert fed.mass_expiries
    assert graphs.counts() == Counter(alone.counts())


def test_adopting_corrects_at_the_streams_time_and_leaves_an_empty_graph_freed():
    graphs = new_set()
    feed(graphs, [("a", 1, 2, Op.ADD, 0), ("b", 0, 0, Op.TICK, 5)])
    assert graphs.adopt("Z", Published(4, 9, [])) == []
    [gone] = graphs.adopt("b", Published(7, 20, ["1", "2"]))
    [moved] = graphs.adopt("a", Published(3, 0, ["1", "9"]))
    assert (gone.seq, gone.type, gone.update, gone.ts) == (8, "vanished", 20, 5)
    assert (moved.seq, moved.left, moved.joined, moved.ts) == (4, ["9"], ["2"], 5)
    assert (list(graphs.trackers), graphs.seqs()) == (["a"], {"a": 4, "b": 8, "Z": 4})
    assert feed(graphs, [("b", 0, 0, Op.TICK, 10)]).events[0][1].left == ["1", "2"]


def test_graphs_saved_under_keep_start_to_expire_and_back():
    kept = new_set(expire_idle=False)
    feed(kept, [("a", 1, 2, Op.ADD, 0), ("b", 1, 2, Op.ADD, 50), ("Z", 1, 2, Op.DELETE, 0)])
    assert kept.save()[1] == {}
    expiring = reopened(kept)
    assert sorted(expiring.trackers) == ["a", "b"]
    [(_, event)] = feed(expiring, [("Z", 0, 0, Op.TICK, None)]).events
    assert (event.graph, event.type, event.ts) == ("a", "vanished", 50)
    kept = reopened(reopened(expiring, expire_idle=False), expire_idle=False)
    [(_, event)] = feed(kept, [("a", 1, 2, Op.ADD, 500)]).events
    assert (event.seq, event.update, kept.seqs()) == (3, 2, {"a": 3, "b": 1, "Z": 0})


def test_a_new_window_counts_from_the_streams_time():
    graphs = new_set(window=None)
    feed(graphs, [("a", 1, 2, Op.ADD, 0), ("b", 1, 2, Op.ADD, 50)])
    windowed = new_set()
    [note] = windowed.restore(*graphs.save())
    assert "window is new" in note
    fed = feed(windowed, [("Z", 0, 0, Op.TICK, 59), ("Z", 0, 0, Op.TICK, 60)])
    assert [(row, event.graph) for row, event in fed.events] == [(1, "a"), (1, "b")]


@pytest.mark.parametrize(
    "extra",
    [
        {"time": "noon"},
        {"time": np.inf},
        {"freed": {"b": [-1, 0, 0]}},
        {"freed": {"a": [1, 1, 0]}},
        {},
    ],
)
def test_a_refused_restore_changes_nothing(extra):
    state, graphs = Tracker([(1, 2)], graph="a").state(), new_set()
    damaged = dataclasses.replace(state, graph="b", graph_part=state.graph_part[:-9])
    feed(graphs, [("Z", 1, 2, Op.ADD, 0)])
    with pytest.raises(SnapshotError):
        graphs.restore([state] if extra else [state, damaged], extra)
    assert graphs.seqs() == {"Z": 1}


@pytest.mark.parametrize("which", [[0], [0, 1], [0, 0, 0]])
def test_rows_that_name_no_graph_are_refused_whole(which):
    graphs, updates = new_set(), Updates.from_rows([(1, 2, Op.ADD, 0)] * 2)
    with pytest.raises(ValueError, match="each row"):
        graphs.feed(["a"], np.array(which, np.uint32), updates)
    assert graphs.seqs() == {}


def test_clearing_drops_the_graphs_and_the_time():
    graphs = new_set()
    feed(graphs, [("a", 1, 2, Op.ADD, 0), ("b", 1, 2, Op.ADD, 50)])
    graphs.clear()
    assert (graphs.trackers, graphs.counts().total()) == ({}, 0)
    assert graphs.save() == ([], {"time": None, "freed": {}})
