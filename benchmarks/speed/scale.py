"""How the default algorithm's time and memory go with the graph's size and shape. Linux only."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.speed.figures import Figure, in_new_process, timed
from benchmarks.streams import skewed_ends
from stream_qc import Tracker

_CHUNK = 10_000
_TIMED_CHUNKS = 50


class Run(NamedTuple):
    nanoseconds: float  # An update.
    bytes_per_edge: float
    peak_bytes_per_edge: float  # With a snapshot's copy.
    pause_ms: float


def sizes(unit: int, repeats: int) -> Iterator[Figure]:
    """At 1, 10 and 50 times the unit's edges. The largest is run once."""
    plain, windowed, small = [], [], []
    for _ in range(repeats):
        small.append(in_new_process(_run, unit, False))
        plain.append(in_new_process(_run, 10 * unit, False))
        windowed.append(in_new_process(_run, 10 * unit, True))
    largest = [in_new_process(_run, 50 * unit, False)]
    for times, runs in ((10, plain), (50, largest)):
        ours, base = ([run.nanoseconds for run in each[: len(runs)]] for each in (runs, small))
        yield Figure(f"time at {times * unit:,} edges", "ns an update", ours, f"at {unit:,}", base)
    cases = [(1, "", small), (10, "", plain), (10, " with a window", windowed), (50, "", largest)]
    for times, window, runs in cases:
        at = f"at {times * unit:,} edges{window}"
        yield Figure(f"memory {at}", "bytes an edge", [run.bytes_per_edge for run in runs])
        if times == 10:
            peaks = [run.peak_bytes_per_edge for run in runs]
            yield Figure(f"peak memory {at}, with a snapshot", "bytes an edge", peaks)
            yield Figure(
                f"a snapshot's hold on the loop {at}", "ms", [run.pause_ms for run in runs]
            )


def expiry(edges: int, repeats: int) -> Iterator[Figure]:
    pairs = [in_new_process(_run_expiry, edges) for _ in range(repeats)]
    adding, expiring = zip(*pairs, strict=True)
    yield Figure(f"one tick that expires {edges:,} edges", "s", expiring, "adding them", adding)


def hub(unit: int, repeats: int) -> Iterator[Figure]:
    pairs = [in_new_process(_run_with_hub, unit) for _ in range(repeats)]
    ordinary, on_hub = zip(*pairs, strict=True)
    name = f"every update on a vertex with {unit:,} neighbours"
    yield Figure(name, "ns an update", on_hub, "the graph before it", ordinary)


def new_ids(unit: int) -> Iterator[Figure]:
    early, late = in_new_process(_run_on_new_ids, unit)
    name = f"memory after {50 * unit:,} records of ever new ids, with a window"
    yield Figure(name, "MB", [late / 1e6], f"after {5 * unit:,}", [early / 1e6])


def resident_bytes(field: str = "VmRSS", process: int | str = "self") -> int:
    found = re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{process}/status").read_text())
    assert found
    return 1024 * int(found[1])


class _SkewedGraph:
    """A tracker filled from numbered chunks of edges, which can be made again to delete them."""

    def __init__(self, edges: int, *, windowed: bool = False) -> None:
        self._vertices, self._chunks, self._windowed = edges // 10, 0, windowed
        self.tracker = Tracker(window=1.05 * edges if windowed else None)
        self.seconds_adding = 0.0
        while self.tracker.edge_count < edges:
            self.seconds_adding += self._apply(self._fresh(), False)

    def churn(self) -> float:
        """Nanoseconds an update, while deleting edges of any age and adding as many new ones."""
        old = np.random.default_rng(0).permutation(self._chunks)[:_TIMED_CHUNKS]
        seconds = sum(
            self._apply(*_in_turn(skewed_ends(self._vertices, _CHUNK, chunk), self._fresh()))
            for chunk in old
        )
        return 1e9 * seconds / (2 * _CHUNK * len(old))

    def _fresh(self) -> NDArray[np.int64]:
        self._chunks += 1
        return skewed_ends(self._vertices, _CHUNK, self._chunks - 1)

    def _apply(self, ends: NDArray[np.int64], deleted: NDArray[np.bool_] | bool) -> float:
        ts = self.tracker.update + np.arange(ends.shape[1]) if self._windowed else None
        return timed(self.tracker.apply, *ends, deleted, ts)


def _in_turn(
    deletes: NDArray[np.int64], adds: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    return np.stack([deletes, adds], axis=2).reshape(2, -1), np.tile([True, False], adds.shape[1])


def _run(edges: int, windowed: bool) -> Run:
    idle = resident_bytes()
    graph = _SkewedGraph(edges, windowed=windowed)
    nanoseconds = graph.churn()
    held, steady = graph.tracker.edge_count, resident_bytes() - idle
    graph.tracker.prepare_state()  # The consumer does this beside its loop.
    pause = timed(graph.tracker.state)
    return Run(nanoseconds, steady / held, (resident_bytes("VmHWM") - idle) / held, 1000 * pause)


def _run_expiry(edges: int) -> tuple[float, float]:
    graph = _SkewedGraph(edges, windowed=True)
    seconds = timed(graph.tracker.tick, 3 * edges)
    assert graph.tracker.edge_count == 0
    return graph.seconds_adding, seconds


def _run_with_hub(neighbours: int) -> tuple[float, float]:
    """The hub is adjacent to all of the graph, and so is a member of the answer."""
    graph = _SkewedGraph(neighbours)
    ordinary, centre = graph.churn(), 10 * neighbours
    spokes = np.stack(
        [np.full(neighbours, centre), np.random.default_rng(1).permutation(neighbours)]
    )
    graph.tracker.apply(*spokes)
    ends, deleted = _in_turn(spokes, np.roll(spokes, 1000, axis=1))
    return ordinary, 1e9 * timed(graph.tracker.apply, *ends, deleted) / len(deleted)


def _run_on_new_ids(unit: int) -> tuple[int, int]:
    """Each record joins two of the latest ids, and a new id comes with every fourth."""
    tracker, rng, idle, memory = (
        Tracker(window=unit // 5),
        np.random.default_rng(2),
        resident_bytes(),
        [],
    )
    for records in (5 * unit, 50 * unit):
        while tracker.update < records:
            ts = tracker.update + np.arange(_CHUNK)
            tracker.apply(*(ts // 4 + rng.integers(0, 1000, (2, _CHUNK))), ts=ts)
        memory.append(resident_bytes() - idle)
    return memory[0], memory[1]
