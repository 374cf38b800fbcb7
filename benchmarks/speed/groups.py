"""What `track: all` costs: beside `largest`, and with very many groups. Linux only."""

import gc
from collections.abc import Iterator, Sequence
from math import comb
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.speed.figures import Figure, in_new_process, timed
from benchmarks.speed.rig import Rig
from benchmarks.speed.scale import resident_bytes
from benchmarks.streams import Stream
from stream_qc import Tracker
from stream_qc.arrays import to_updates

_GROUP_SIZE = 8
_CHUNK = 10_000
_EDGES_PER_VERTEX = 10
_TRACKS = ("all", "largest")

_Ends = NDArray[np.int64]  # Two rows of vertex ids.


class _Run(NamedTuple):
    nanoseconds: list[float]  # An update.
    memory: int


def rates(streams: Sequence[Stream], repeats: int) -> Iterator[Figure]:
    def one_round() -> list[float]:
        pairs = [[_rate(stream, track) for track in _TRACKS] for stream in streams]
        return [geometric_mean(column) for column in zip(*pairs, strict=True)]

    ours, largest = zip(*(one_round() for _ in range(repeats)), strict=True)
    name = f"`Tracker.apply` under `all`, geometric mean of {len(streams)} streams"
    yield Figure(name, "updates/s", ours, "`largest`", largest)


def many(unit: int, repeats: int) -> Iterator[Figure]:
    """Ten units of edges hold a tenth of a unit of groups, or a hundredth as many."""
    edges, most, few = 10 * unit, unit // 10, unit // 1000
    share, smaller_share = (groups * comb(_GROUP_SIZE, 2) / edges for groups in (most, few))

    def one_round() -> tuple[_Run, ...]:
        return (
            in_new_process(_churn, edges, most, "all", (share, smaller_share)),
            in_new_process(_churn, edges, few, "all", (share, smaller_share)),
            in_new_process(_churn, edges, most, "largest", ()),
        )

    ours, base, largest = zip(*(one_round() for _ in range(repeats)), strict=True)
    what = f"time with {most:,} groups in {edges:,} edges"
    for name, mine, theirs in (
        (f"{smaller_share:.2%} of the updates inside groups", 1, 1),
        (f"{share:.0%} of the updates inside groups", 0, 0),
        ("updates spread evenly over the edges", 0, 1),
    ):
        times, baseline = [r.nanoseconds[mine] for r in ours], [r.nanoseconds[theirs] for r in base]
        yield Figure(f"{what}, {name}", "ns an update", times, f"with {few:,}", baseline)
    extra = [(a.memory - b.memory) / most for a, b in zip(ours, largest, strict=True)]
    yield Figure(f"memory of {most:,} groups, above `largest`", "bytes a group", extra)


def through_kafka(rig: Rig, unit: int, repeats: int) -> Iterator[Figure]:
    """A restart with many groups, and the bytes that one group's end adds to the checkpoints."""
    edges, most, few = 10 * unit, unit // 10, unit // 1000
    topic, commands = _filled_topic(rig, edges, most), []
    for track in _TRACKS:
        commands.append(rig.consume(topic, rig.new_topic(), "--until-end", "--track", track))
        rig.run(commands[-1])
    ours, largest = zip(
        *([rig.recovery_seconds(command) for command in commands] for _ in range(repeats)),
        strict=True,
    )
    name = f"restart with {most:,} groups in {edges:,} edges"
    yield Figure(name, "s", ours, "`largest`", largest)

    sizes = [_checkpoint_bytes(rig, _filled_topic(rig, 30 * count, count)) for count in (most, few)]
    name = f"checkpoint records of a run that ends one of {most:,} groups"
    yield Figure(name, "bytes", sizes[:1], f"of {few:,}", sizes[1:])


def _planted(edges: int, groups: int) -> tuple[_Ends, _Ends]:
    """Disjoint cliques on the first vertices, and even noise. Each is in random order."""
    rng, vertices = np.random.default_rng(0), max(edges // _EDGES_PER_VERTEX, groups * _GROUP_SIZE)
    first_members = _GROUP_SIZE * np.arange(groups)[:, None]
    inside = np.array([(first_members + end).ravel() for end in np.triu_indices(_GROUP_SIZE, 1)])
    return rng.permutation(inside, axis=1), rng.integers(0, vertices, (2, edges - inside.shape[1]))


def _shuffled(parts: Sequence[_Ends]) -> _Ends:
    ends = np.hstack(parts)
    return ends[:, np.random.default_rng(1).permutation(ends.shape[1])]


def _rate(stream: Stream, track: str) -> float:
    tracker = Tracker(track=track)
    if len(stream.initial):
        tracker.load_initial(stream.initial)
    gc.collect()
    return len(stream.updates) / timed(tracker.feed, stream.updates)


def _churn(edges: int, groups: int, track: str, shares: Sequence[float]) -> _Run:
    """Deletes edges and puts others back in turn, with a twentieth of each kind out at a time.

    For each share, that much of the updates is inside groups.
    """
    kinds, tracker = _planted(edges, groups), Tracker(track=track)
    ends, rng = _shuffled(kinds), np.random.default_rng(2)
    idle = resident_bytes()
    for start in range(0, edges, _CHUNK):
        tracker.apply(*ends[:, start : start + _CHUNK])
    run, turns, done = _Run([], resident_bytes() - idle), edges // 20, [0, 0]
    for kind in kinds:
        tracker.apply(*kind[:, : kind.shape[1] // 20], deleted=True)
    for share in shares:
        pairs, inside = np.empty((2, turns, 2), np.int64), rng.random(turns) < share
        for number, (kind, rows) in enumerate(zip(kinds, (inside, ~inside), strict=True)):
            back, count = done[number] + np.arange(rows.sum()), kind.shape[1]
            pairs[:, rows] = kind[:, np.stack([back + count // 20, back], axis=1) % count]
            done[number] += len(back)
        updates = to_updates(*pairs.reshape(2, -1), np.tile([True, False], turns))
        chunks = (updates[at : at + _CHUNK] for at in range(0, len(updates), _CHUNK))
        run.nanoseconds.append(1e9 * sum(timed(tracker.feed, c) for c in chunks) / len(updates))
        live = sum(tracker.group_sizes().values())
        assert live > 0.99 * groups, f"only {live} groups are live"
    return run


def _filled_topic(rig: Rig, edges: int, groups: int) -> str:
    topic = rig.new_topic()
    rig.run(rig.replay(rig.write(to_updates(*_shuffled(_planted(edges, groups)))), topic))
    return topic


def _checkpoint_bytes(rig: Rig, topic: str) -> int:
    checkpoints = rig.new_topic({"cleanup.policy": "compact"})
    flags = ("--until-end", "--track", "all", "--set", f"checkpoint_topic={checkpoints}")
    command = rig.consume(topic, rig.new_topic(), *flags)
    rig.run(command)
    reader = rig.reader(checkpoints)

    def read_on() -> int:
        batches = iter(lambda: reader.consume(10_000, 3), [])
        return sum(len(m.key() or b"") + len(m.value() or b"") for batch in batches for m in batch)

    read_on()
    rig.run(rig.replay(rig.write(to_updates(*np.triu_indices(_GROUP_SIZE, 1), True)), topic))
    rig.run(command)
    written = read_on()
    reader.close()
    return written
