"""One algorithm on one stream: the size and density of its answers, its time and its memory."""

import multiprocessing
import os
import subprocess
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean
from time import perf_counter
from typing import Any

from benchmarks.streams import Stream
from stream_qc import Tracker
from stream_qc.settings import Settings
from stream_qc.updates import Updates

SAMPLES = 20

# Both baselines are DMI's Build with a list of one. Only the core knows the exact variant.
BASELINES = {"FastNBSim": "dmi-bf", "NBSim": "dmi-exact"}


@dataclass(frozen=True)
class Result:
    size: float
    density: float
    build_seconds: float
    seconds_per_update: float


def maintain(stream: Stream, **settings: Any) -> Result:
    """Keep the answer up to date, and look at it at evenly spaced points."""
    tracker = Tracker.from_settings(Settings(window=stream.window, **settings))
    start = perf_counter()
    tracker.load_initial(stream.initial)
    build, updating, answers = perf_counter() - start, 0.0, []
    for part in _parts(stream.updates):
        start = perf_counter()
        tracker.feed(part)
        updating += perf_counter() - start
        answers.append((tracker.size, tracker.density))
    size, density = map(fmean, zip(*answers, strict=True))
    return Result(size, density, build, updating / len(stream.updates))


def from_scratch(stream: Stream, baseline: str) -> Result:
    """Solve the graph anew at the same points. An update costs one search, loading left out."""
    follower = Tracker.from_settings(Settings(window=stream.window, effort=1))
    follower.load_initial(stream.initial)
    solved = []
    for part in _parts(stream.updates):
        follower.feed(part)
        solver = Tracker.from_settings(Settings(algorithm=BASELINES[baseline], candidates=1))
        solver.load_initial(follower.edges())
        solved.append((solver.size, solver.density, sum(solver.take_rebuild_seconds())))
    size, density, seconds = map(fmean, zip(*solved, strict=True))
    return Result(size, density, seconds, seconds)


def bytes_per_edge(stream: Stream, algorithm: str) -> float:
    """Measure in a new process, which has no freed memory to reuse."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_growth_per_edge, stream, algorithm).result()


def _growth_per_edge(stream: Stream, algorithm: str) -> float:
    tracker = Tracker.from_settings(Settings(algorithm=algorithm, window=stream.window))
    idle = _resident_bytes()
    tracker.load_initial(stream.initial)
    for part in _parts(stream.updates):
        tracker.feed(part)
    return (_resident_bytes() - idle) / max(tracker.edge_count, 1)


def _resident_bytes() -> int:
    return 1024 * int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(os.getpid())]))


def _parts(updates: Updates) -> Iterator[Updates]:
    cuts = sorted({len(updates) * sample // SAMPLES for sample in range(SAMPLES + 1)})
    return (updates[start:end] for start, end in pairwise(cuts))
