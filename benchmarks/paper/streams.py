"""The paper's five kinds of update stream, made from a graph file."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from math import comb
from pathlib import Path

import numpy as np

from stream_qc import Tracker
from stream_qc.errors import InputError
from stream_qc.formats.files import read_graph
from stream_qc.settings import Settings
from stream_qc.updates import Op, Updates

Edge = tuple[int, int]
Row = tuple[int, int, Op, None]

INSERT_SHARES = {"rand": 0.5, "inc": 1.0, "del": 0.0}
WINDOWS_PER_STREAM = 10


@dataclass(frozen=True)
class Stream:
    kind: str
    graph: str
    initial: Updates
    updates: Updates
    window: float | None = None

    @property
    def name(self) -> str:
        return f"{self.kind} {self.graph}"


def streams_of(path: Path, longest: int) -> list[Stream]:
    """Replay a timed file with and without a window; change any other at random."""
    file = read_graph(path, Settings())
    graph = path.name.removeprefix("out.").partition(".")[0]
    if file.timed:
        nothing, updates = file.updates[:0], file.updates[:longest]
        span = float(np.nanmax(updates.ts) - np.nanmin(updates.ts))
        return [
            Stream("temp", graph, nothing, updates, span / WINDOWS_PER_STREAM or None),
            Stream("tinc", graph, nothing, updates),
        ]
    vertices, edges = _simple_graph(file.updates)
    length = min(longest, 2 * len(edges) // 3, comb(vertices, 2) - len(edges))
    if length == 0:
        raise InputError(f"{path} leaves no edges to add or delete. Give a larger graph.")
    initial = Updates.from_rows([(u, v, Op.ADD, None) for u, v in edges])
    changes = {
        kind: list(islice(_random_changes(vertices, edges, share), length))
        for kind, share in INSERT_SHARES.items()
    }
    return [Stream(kind, graph, initial, Updates.from_rows(rows)) for kind, rows in changes.items()]


def _simple_graph(updates: Updates) -> tuple[int, list[Edge]]:
    """Return the number of vertices, and each edge once with its ends numbered from 0."""
    tracker = Tracker(effort=1)
    tracker.load_initial(updates)
    named = sorted(sorted(row[:2]) for row in tracker.edges().rows())
    numbers: dict[str, int] = {}
    ends = [sorted(numbers.setdefault(name, len(numbers)) for name in edge) for edge in named]
    return len(numbers), [(u, v) for u, v in ends]


def _random_changes(vertices: int, initial: list[Edge], insert_share: float) -> Iterator[Row]:
    """Insert a uniformly chosen absent edge, or delete a uniformly chosen present one."""
    rng = random.Random(0)
    edges, present = list(initial), set(initial)
    while True:
        if rng.random() < insert_share:
            while (edge := _random_pair(vertices, rng)) in present:
                pass
            edges.append(edge)
            present.add(edge)
            yield *edge, Op.ADD, None
        else:
            chosen = rng.randrange(len(edges))
            edges[chosen], edges[-1] = edges[-1], edges[chosen]
            present.remove(edge := edges.pop())
            yield *edge, Op.DELETE, None


def _random_pair(vertices: int, rng: random.Random) -> Edge:
    u, v = sorted(rng.sample(range(vertices), 2))
    return u, v
