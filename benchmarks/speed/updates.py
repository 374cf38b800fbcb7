"""Updates per second through `Tracker.apply`, beside NetworkX merely storing them."""

import gc
from collections.abc import Iterator, Sequence
from statistics import geometric_mean

import networkx

from benchmarks.speed.figures import Figure, timed
from benchmarks.streams import Stream
from stream_qc import Tracker

ALGORITHMS = ("dmi-ls", "dmi-bf", "dmi-bt")


def measure(streams: Sequence[Stream], repeats: int) -> Iterator[Figure]:
    rates: dict[str, list[float]] = {name: [] for name in ("networkx", *ALGORITHMS)}
    for _ in range(repeats):
        rounds = [
            [len(stream.updates) / _seconds(name, stream) for name in rates] for stream in streams
        ]
        for name, column in zip(rates, zip(*rounds, strict=True), strict=True):
            rates[name].append(geometric_mean(column))
    for algorithm in ALGORITHMS:
        name = f"`Tracker.apply`, {algorithm}, geometric mean of {len(streams)} streams"
        yield Figure(name, "updates/s", rates[algorithm], "NetworkX", rates["networkx"])


def _seconds(name: str, stream: Stream) -> float:
    """The updates alone are timed: not the initial graph, nor making the arguments."""
    gc.collect()
    updates = stream.updates
    if name == "networkx":
        graph = networkx.Graph(
            zip(stream.initial.u.tolist(), stream.initial.v.tolist(), strict=True)
        )
        return timed(_store, graph, updates.u.tolist(), updates.v.tolist(), updates.op.tolist())
    tracker = Tracker(algorithm=name)
    if len(stream.initial):
        tracker.load_initial(stream.initial)
    return timed(tracker.apply, updates.u, updates.v, updates.op.astype(bool))


def _store(graph: networkx.Graph, us: list[int], vs: list[int], deletes: list[int]) -> None:
    add, remove = graph.add_edge, graph.remove_edge
    for u, v, deleted in zip(us, vs, deletes, strict=True):
        if deleted:
            remove(u, v)
        else:
            add(u, v)
