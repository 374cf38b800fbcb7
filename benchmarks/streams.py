"""Update streams made from a static graph. The same graph and kind always give the same stream.

rand   each update inserts an absent edge or deletes a present one, by the toss of a coin
inc    inserts absent edges
del    deletes present edges
churn  deletes the graph's own edges and puts them back in turn, with a twentieth out at a time
grow   starts empty, and inserts the graph's own edges in random order
"""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from math import comb
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from stream_qc import InputError, Tracker
from stream_qc.arrays import to_updates
from stream_qc.updates import Updates

Edge = tuple[int, int]
Change = tuple[int, int, bool]  # Two ends, and whether the edge is deleted.

KINDS = ("rand", "inc", "del", "churn", "grow")
_INSERT_SHARES = {"rand": 0.5, "inc": 1.0, "del": 0.0}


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


@dataclass(frozen=True)
class StaticGraph:
    name: str
    vertices: int
    edges: list[Edge]  # Each once, with its ends numbered from 0.

    @classmethod
    def of(cls, name: str, updates: Updates) -> "StaticGraph":
        tracker = Tracker(effort=1)
        tracker.load_initial(updates)
        named = sorted(sorted(row[:2]) for row in tracker.edges().rows())
        numbers: dict[str, int] = {}
        ends = [sorted(numbers.setdefault(name, len(numbers)) for name in edge) for edge in named]
        return cls(name, len(numbers), [(u, v) for u, v in ends])

    def stream(self, kind: str, longest: int) -> Stream:
        """Churn has just this length, and growth the graph's; the rest stop before they run out."""
        rng, edges = random.Random(0), list(self.edges)
        absent = comb(self.vertices, 2) - len(edges)
        if not (length := min(longest, 2 * len(edges) // 3, absent)):
            raise InputError(f"{self.name} leaves no edges to add or delete. Give a larger graph.")
        initial, changes = self.edges, []
        if kind == "grow":
            initial, changes = [], [(*_take(edges, rng), False) for _ in self.edges]
        elif kind == "churn":
            out = [_take(edges, rng) for _ in range(len(edges) // 20)]
            initial, changes = sorted(edges), list(islice(_churn(edges, out, rng), longest))
        else:
            changes = list(
                islice(_uniform(self.vertices, edges, _INSERT_SHARES[kind], rng), length)
            )
        return Stream(kind, self.name, to_updates(initial), to_updates(*np.array(changes).T))


def name_of(path: Path) -> str:
    return path.name.removeprefix("out.").partition(".")[0]


def skewed_ends(vertices: int, count: int, seed: int) -> NDArray[np.int64]:
    """Two rows of vertex ids, whose degrees follow a power law with the exponent 2.67."""
    return (vertices * np.random.default_rng(seed).random((2, count)) ** 2.5).astype(np.int64)


def generated_graph(vertices: int = 20_000) -> StaticGraph:
    """Skewed noise, with groups of 5 to 80 vertices and of densities from 0.5 to 1 laid over it."""
    rng, parts = np.random.default_rng(1), [skewed_ends(vertices, 4 * vertices, 0)]
    for size in (5 + 75 * rng.random(vertices // 200) ** 3).astype(int):
        pairs = rng.choice(vertices, size, replace=False)[np.array(np.triu_indices(size, 1))]
        parts.append(pairs[:, rng.random(pairs.shape[1]) < rng.uniform(0.5, 1)])
    return StaticGraph.of("generated", to_updates(*np.hstack(parts)))


def _take(edges: list[Edge], rng: random.Random) -> Edge:
    chosen = rng.randrange(len(edges))
    edges[chosen], edges[-1] = edges[-1], edges[chosen]
    return edges.pop()


def _churn(present: list[Edge], out: list[Edge], rng: random.Random) -> Iterator[Change]:
    while True:
        for source, target in ((present, out), (out, present)):
            target.append(_take(source, rng))
            yield *target[-1], target is out


def _uniform(
    vertices: int, edges: list[Edge], inserts: float, rng: random.Random
) -> Iterator[Change]:
    present = set(edges)
    while True:
        if deleted := rng.random() >= inserts:
            present.remove(edge := _take(edges, rng))
        else:
            while (edge := _random_pair(vertices, rng)) in present:
                pass
            edges.append(edge)
            present.add(edge)
        yield *edge, deleted


def _random_pair(vertices: int, rng: random.Random) -> Edge:
    u, v = sorted(rng.sample(range(vertices), 2))
    return u, v
