"""Supports and meetings in plain, slow Python. It imports nothing of the product."""

import math
import random
from collections import Counter, defaultdict
from itertools import count

from tests.engine.group_model import GroupModel
from tests.engine.reference import name_order


class SupportModel:
    def __init__(self, min_count=1, link_within=None, link_limit=256, window=None, initial=()):
        self.min_count, self.within, self.limit = min_count, link_within, link_limit
        self.window, self.now = window, -math.inf
        self.supports = {}  # The time of each (pair, item) or (pair, number of the add).
        self.actions = {}  # The time of each (actor, item), in the order of their arrival.
        self.initial = {frozenset(map(str, edge)) for edge in initial}
        self.counts, self._adds = Counter(), count()

    def edges(self):
        counts = Counter(pair for pair, _ in self.supports)
        return self.initial | {pair for pair, n in counts.items() if n >= self.min_count}

    def evidence(self, members):
        if not self.within:
            return []
        inside = {edge for edge in self.edges() if edge <= set(members)}
        edges = Counter(item for pair, item in self.supports if pair in inside)
        return sorted(edges, key=lambda item: (-edges[item], name_order(item)))[:10]

    def apply(self, u, v, deleted, ts):
        u, v, self.now = str(u), str(v), max(self.now, ts)
        if self.window:
            self._keep(lambda key, at: at > self.now - self.window)
        if self.within:
            self.actions = {k: at for k, at in self.actions.items() if self.now - at <= self.within}
        if self.within and deleted:
            self.actions.pop((u, v), None)
            self._keep(lambda key, _: not (key[1] == v and u in key[0]))
        elif self.within:
            self._act(u, v, ts)
        elif deleted:
            self._keep(lambda key, _: key[0] != {u, v})
            self.initial -= {frozenset((u, v))}
        elif u != v:
            self.supports[frozenset((u, v)), next(self._adds)] = ts
        if self.initial:
            counts = Counter(pair for pair, _ in self.supports)
            self.initial = {pair for pair in self.initial if counts[pair] < self.min_count}

    def _keep(self, stays):
        self.supports = {key: at for key, at in self.supports.items() if stays(key, at)}

    def _act(self, actor, item, ts):
        near = [
            (other, at)
            for (other, its), at in self.actions.items()
            if its == item and other != actor and abs(at - ts) <= self.within
        ]
        met = sorted(near, key=lambda each: each[1])[-self.limit :]
        for other, at in met:
            key = frozenset((actor, other)), item
            self.supports[key] = max(ts, at, self.supports.get(key, ts))
        self.counts.update(
            meetings=len(met),
            cut_actions=len(near) > len(met),
            late_actions=ts < self.now,
            too_late_actions=self.now - ts > self.within,
        )
        if self.actions.get((actor, item), ts) <= ts:
            self.actions.pop((actor, item), None)
            self.actions[actor, item] = ts


class SupportedGroupModel(GroupModel):
    """The groups' guarantees, on the graph that the supports give."""

    def __init__(self, supports, **rules):
        super().__init__(**rules)
        self.supports, self._edges = supports, set()

    def change(self, *row):
        self.supports.apply(*row)
        before, self._edges = self._edges, self.supports.edges()
        self.neighbours = defaultdict(set)
        for a, b in self._edges:
            self.neighbours[a].add(b)
            self.neighbours[b].add(a)
        return before - self._edges

    def evidence(self, members):
        return self.supports.evidence(members)


def activity(seed, actors, length, late=0):
    """(actor, item, deleted, ts) rows in bursts. Actors and items share ids, and times repeat."""
    rng = random.Random(seed)
    names = [f"v{i}" if i % 3 == 0 else i for i in range(actors)]
    rows, now = [], 0
    while len(rows) < length:
        crowd = rng.sample(names, rng.randint(2, min(actors, 24)))
        items = rng.sample(names, rng.randint(1, 4))
        delete_share, pace = rng.choice([0, 0.05, 0.4]), rng.choice([0.1, 0.5, 1])
        now += rng.choice([0, 0, 30])
        for _ in range(rng.randint(5, 80)):
            now += rng.random() < pace
            actor = rng.choice(crowd if rng.random() < 0.9 else names)
            ts = float(now - rng.randint(0, late) * (rng.random() < 0.3))
            rows.append((actor, rng.choice(items), rng.random() < delete_share, ts))
    return rows[:length]
