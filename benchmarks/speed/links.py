"""What `link_within` costs: a meeting, a support, a long stream and a viral item. Linux only."""

from collections.abc import Iterator
from math import comb

import numpy as np
from numpy.typing import NDArray

from benchmarks.speed.figures import Figure, in_new_process, timed
from benchmarks.speed.scale import resident_bytes
from stream_qc import Tracker
from stream_qc.arrays import to_updates
from stream_qc.updates import Updates

_CHUNK = 10_000
_CROWDS = (2, 5, 30)  # How many actors act on each item.


def meetings(unit: int, repeats: int) -> Iterator[Figure]:
    """Three units of meetings, one of them live, beside the same pairs as plain adds."""
    for crowd in _CROWDS:
        ours, plain = zip(
            *(
                [in_new_process(_time_pairs, unit, crowd, linked) for linked in (True, False)]
                for _ in range(repeats)
            ),
            strict=True,
        )
        name = f"a meeting under a window, with {crowd} actors an item"
        yield Figure(name, "ns", ours, "a plain add", plain)


def memory(unit: int) -> Iterator[Figure]:
    """At several sizes, since an index is emptiest when it has just grown."""
    cases = {
        "alone": {"min_count": 100, "deletes": False},
        "alone, with deletes": {"min_count": 100, "deletes": True},
        "each with its edge": {"min_count": 1, "deletes": False},
    }
    for name, case in cases.items():
        sizes = [in_new_process(_bytes_a_support, n * unit, *case.values()) for n in (6, 7, 8)]
        what = f"memory of {6 * unit:,} to {8 * unit:,} supports of distinct pairs, {name}"
        yield Figure(what, "bytes each", sizes)
    early, late = in_new_process(_run_on_new_ids, unit)
    name = f"memory after {50 * unit:,} actions of ever new actors and items, with a window"
    yield Figure(name, "MB", [late / 1e6], f"after {5 * unit:,}", [early / 1e6])


def viral_item(unit: int) -> Iterator[Figure]:
    most, early, late = in_new_process(_run_on_one_item, unit)
    name = f"one item with {unit:,} actors"
    yield Figure(f"{name}, most in a batch", "meetings an action", [most], "`link_limit`", [256])
    yield Figure(f"{name}, last tenth", "ns a meeting", [late], "second tenth", [early])


def _crowds(items: int, crowd: int, actors: int, seed: int) -> NDArray[np.int64]:
    """A row of distinct actors for each item. A few actors are in very many rows."""
    rng = np.random.default_rng(seed)
    drawn = (actors // crowd * rng.random((items, crowd)) ** 2).astype(np.int64)
    return drawn * crowd + rng.permuted(np.tile(np.arange(crowd), (items, 1)), axis=1)


def _actions(crowds: NDArray[np.int64], first_item: int = 0) -> Updates:
    """An item's actions all come in the second of its number."""
    items = first_item + np.arange(len(crowds)).repeat(crowds.shape[1])
    return to_updates(crowds.ravel(), items, None, items)


def _feed(tracker: Tracker, updates: Updates) -> float:
    return sum(
        timed(tracker.feed, updates[at : at + _CHUNK]) for at in range(0, len(updates), _CHUNK)
    )


def _time_pairs(live: int, crowd: int, linked: bool) -> float:
    pairs = comb(crowd, 2)
    crowds = _crowds(3 * live // pairs, crowd, live // 5, 0)
    if linked:
        updates = _actions(crowds)
    else:
        later, earlier = (crowds[:, ends].ravel() for ends in np.tril_indices(crowd, -1))
        updates = to_updates(later, earlier, None, np.arange(len(crowds)).repeat(pairs))
    tracker = Tracker(window=live // pairs, link_within=60 if linked else None)
    seconds = _feed(tracker, updates)
    assert tracker.counts().get("meetings", len(updates)) == len(crowds) * pairs
    return 1e9 * seconds / (len(crowds) * pairs)


def _bytes_a_support(live: int, min_count: int, deletes: bool) -> float:
    """All that the process has gained, names included, once the window has turned over."""
    crowd, idle = 10, resident_bytes()
    window = live // comb(crowd, 2)
    tracker = Tracker(window=window, link_within=60, min_count=min_count)
    for item in range(0, 2 * window, _CHUNK // crowd):
        crowds = _crowds(_CHUNK // crowd, crowd, live // 10, item)
        tracker.feed(_actions(crowds, item))
        if deletes:
            tracker.apply(crowds[:20, 0], item + np.arange(20), deleted=True)
    return (resident_bytes() - idle) / tracker.support_count


def _run_on_new_ids(unit: int) -> tuple[int, int]:
    """Every third action brings a new item, and every fourth a new actor."""
    tracker, rng = Tracker(window=unit // 5, link_within=60), np.random.default_rng(2)
    idle, sizes = resident_bytes(), []
    for records in (5 * unit, 50 * unit):
        while tracker.update < records:
            ts = tracker.update + np.arange(_CHUNK)
            actors, items = (
                ts // 4 + rng.integers(0, 5000, _CHUNK),
                ts // 3 + rng.integers(0, 20, _CHUNK),
            )
            tracker.apply(actors, items, ts=ts)
        sizes.append(resident_bytes() - idle)
    return sizes[0], sizes[1]


def _run_on_one_item(actors: int) -> tuple[float, float, float]:
    """Every action is remembered to the end. A window keeps a hundredth of their meetings."""
    tracker, most, times = Tracker(window=actors // 100, link_within=actors), 0.0, []
    for ts in np.array_split(np.arange(actors), 10):
        before = tracker.counts()["meetings"]
        seconds = _feed(tracker, to_updates(ts, np.zeros_like(ts), None, ts))
        met = tracker.counts()["meetings"] - before
        most = max(most, met / len(ts))
        times.append(1e9 * seconds / met)
    return most, times[1], times[-1]
