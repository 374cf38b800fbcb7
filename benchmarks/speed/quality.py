"""How large the default search's answers are, beside a long search of each graph from scratch."""

from collections.abc import Iterator, Sequence
from statistics import fmean

import numpy as np

from benchmarks.speed.figures import Figure
from benchmarks.streams import Stream
from stream_qc import Tracker

CHECKPOINTS = 10
LONG_EFFORT = 9_000  # Thirty times the default.


def measure(streams: Sequence[Stream], effort: int = LONG_EFFORT) -> Iterator[Figure]:
    scores = {stream.name: 100 * score(stream, effort) for stream in streams}
    what = f"size of the answers, of what `effort` {effort:,} finds from scratch"
    worst = min(scores, key=scores.__getitem__)
    yield Figure(f"{what}, mean of {len(scores)} streams", "%", [fmean(scores.values())])
    yield Figure(f"{what}, worst stream ({worst})", "%", [scores[worst]])


def score(stream: Stream, effort: int = LONG_EFFORT) -> float:
    """The published sizes at each tenth of the stream, over the best known there.

    The best known is the larger of the two searches' sizes, so that a miss of the long search
    cannot make up for a miss of the default one.
    """
    tracker, updates = Tracker(), stream.updates
    if len(stream.initial):
        tracker.load_initial(stream.initial)
    published = best_known = 0
    for rows in np.array_split(np.arange(len(updates)), CHECKPOINTS):
        tracker.apply(updates.u[rows], updates.v[rows], updates.op[rows].astype(bool))
        from_scratch = Tracker(effort=effort, seed=1)
        from_scratch.load_initial(tracker.edges())
        published += tracker.size
        best_known += max(tracker.size, from_scratch.size)
    return published / best_known
