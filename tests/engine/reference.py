"""Plain Python that judges a tracker, and the random streams to judge it on."""

import io
import random
from collections import defaultdict
from fractions import Fraction
from itertools import combinations

import numpy as np

from stream_qc import Tracker

ALGORITHMS = ["dmi-ls", "dmi-bf", "dmi-bt", "nsf-ns", "nsf-fn"]


class Replay:
    """Follows the same updates as a tracker, and asserts that each event tells the truth."""

    def __init__(self, alpha, min_attachment=0, window=None):
        self.alpha, self.attachment = Fraction(str(alpha)), Fraction(str(min_attachment))
        self.window, self.now = window, None
        self.added_at = {}
        self.neighbours = defaultdict(set)
        self.members, self.seq, self.update = set(), 0, 0

    def step(self, u, v, deleted, ts, event):
        self.update += 1
        if ts is not None:
            self.now = ts if self.now is None else max(self.now, ts)
        if self.window:
            for edge in [e for e, at in self.added_at.items() if at <= self.now - self.window]:
                self._delete(*edge)
        u, v = sorted((str(u), str(v)))
        if deleted:
            self._delete(u, v)
        elif u != v:
            self.added_at[u, v] = max(ts or 0, self.added_at.get((u, v), ts or 0))
            self.neighbours[u].add(v)
            self.neighbours[v].add(u)
        if event:
            self._accept(event)
        assert self.valid(self.members), f"after update {self.update}"

    def valid(self, members):
        if not members:
            return not self.added_at
        degrees = [len(self.neighbours[member] & members) for member in members]
        others = len(members) - 1
        dense = sum(degrees) >= self.alpha * len(members) * others
        return dense and min(degrees) >= max(1, self.attachment * others)

    def _delete(self, u, v):
        self.added_at.pop((u, v), None)
        self.neighbours[u].discard(v)
        self.neighbours[v].discard(u)

    def _accept(self, event):
        before, after = self.members, set(event.members)
        assert after != before
        assert len(after) > len(before) or not self.valid(before), "a needless event"
        self.members, self.seq = after, self.seq + 1
        edges = sum(len(self.neighbours[member] & after) for member in after) // 2
        assert (event.seq, event.update, event.ts) == (self.seq, self.update, self.now)
        assert (event.size, event.edges) == (len(event.members), edges)
        assert event.members == sorted(after, key=name_order)
        assert event.joined == sorted(after - before, key=name_order)
        assert event.left == sorted(before - after, key=name_order)


def name_order(name):
    return (0, int(name)) if name.isdigit() else (1, name.encode())


def apply_rows(tracker, rows):
    return tracker.apply(*zip(*rows, strict=True)) if rows else []


def reopened(tracker):
    file = io.BytesIO()
    tracker.save(file)
    file.seek(0)
    return Tracker.load(file)


def assert_cuts_change_nothing(options, rows, cuts):
    """`cuts` says where a batch ends, and whether the tracker is saved and loaded there."""
    whole, tracker, events, start = Tracker(**options), Tracker(**options), [], 0
    for end, reopen in sorted(cuts.items()):
        events += apply_rows(tracker, rows[start:end])
        tracker, start = reopened(tracker) if reopen else tracker, end
        if tracker.settings.tracks_all:
            assert tracker.adopt(tracker.published()) == []  # As each recovery does.
    events += apply_rows(tracker, rows[start:])
    assert events == apply_rows(whole, rows)
    # Hidden state that had drifted would show only in some later event.
    assert bytes(tracker.state().graph_part) == bytes(whole.state().graph_part)
    if options["algorithm"] == "dmi-ls":
        assert bytes(tracker.state().maintainer_part) == bytes(whole.state().maintainer_part)


def judge(tracker, rows, **rules):
    """Apply (u, v, deleted, ts) rows in one batch, and replay them against the events."""
    events = tracker.apply(*zip(*rows, strict=True))
    by_update = {event.update: event for event in events}
    assert len(by_update) == len(events)
    replay = Replay(**rules)
    for update, row in enumerate(rows, 1):
        replay.step(*row, by_update.get(update))
    assert tracker.edge_count == len(replay.added_at)
    assert tracker.vertex_count == sum(map(bool, replay.neighbours.values()))
    return events


def clustered_stream(seed, vertices, length, late=0):
    """Rows in which dense groups form and dissolve among noise, with loops and text ids."""
    rng = random.Random(seed)
    names = [f"v{i}" if i % 3 == 0 else i for i in range(vertices)]
    rows = []
    while len(rows) < length:
        group = rng.sample(names, rng.randint(2, min(vertices, 14)))
        delete_share = rng.choice([0.05, 0.3, 0.9])
        for _ in range(rng.randint(5, 150)):
            among = group if rng.random() < 0.8 else names
            ts = float(len(rows) - rng.randint(0, late))
            rows.append((rng.choice(among), rng.choice(among), rng.random() < delete_share, ts))
    return rows[:length]


class Exhaustive:
    """The optimum of a tiny graph, from every subset's degrees."""

    def __init__(self, vertices):
        subsets = np.arange(1 << vertices)
        self.holds = np.array([(subsets >> v & 1).astype(np.int8) for v in range(vertices)])
        self.sizes = self.holds.sum(axis=0)
        self.degrees = np.zeros_like(self.holds)

    def count_edge(self, u, v, step):
        self.degrees[u] += step * self.holds[v]
        self.degrees[v] += step * self.holds[u]

    def optimum(self, alpha, min_attachment=0):
        alpha, share, others = Fraction(str(alpha)), Fraction(str(min_attachment)), self.sizes - 1
        ends = (self.degrees * self.holds).sum(axis=0)
        least = np.where(self.holds, self.degrees, 99).min(axis=0).astype(int)
        valid = ends * alpha.denominator >= alpha.numerator * self.sizes * others
        valid &= (least >= 1) & (least * share.denominator >= share.numerator * others)
        return self.sizes[valid].max()


def clique(vertices):
    return list(combinations(vertices, 2))
