"""Reads the last records of the input, with a fair share from each topic and partition."""

import time
from collections import deque
from collections.abc import Mapping, Sequence
from typing import TypeVar

from stream_qc.errors import TransientError
from stream_qc.input.fetching import Fetcher
from stream_qc.raw_batch import Record
from stream_qc.service.protocols import Cluster
from stream_qc.topics import Offsets, Partition, Topic

K = TypeVar("K")

# Offsets outnumber records after compaction or transactions, so a short read looks further back.
_WIDENINGS = (1, 4, 64, 1024)


def last_records(
    cluster: Cluster, fetcher: Fetcher, topics: Sequence[Topic], count: int, patience: float
) -> list[Record]:
    """Return about `count` committed records, and at least one of each partition that has any."""
    partitions = [partition for topic in topics for partition in topic.partitions]
    first = cluster.first_offsets(partitions)
    ends = cluster.end_offsets(partitions, committed=True)
    sizes = {t.name: {p: max(ends[p] - first[p], 0) for p in t.partitions} for t in topics}
    wanted: dict[Partition, int] = {}
    for name, share in _shares({t: sum(own.values()) for t, own in sizes.items()}, count).items():
        wanted |= _shares(sizes[name], share)
    found: dict[Partition, list[Record]] = {partition: [] for partition in sorted(wanted)}
    for factor in _WIDENINGS:
        lacking = {p: wanted[p] - len(found[p]) for p in wanted if ends[p] > first[p]}
        starts = {p: max(ends[p] - factor * wanted[p], first[p]) for p in lacking if lacking[p]}
        for partition, records in _read(fetcher, starts, ends, lacking, patience).items():
            found[partition][:0] = records
        ends |= starts
    return [record for records in found.values() for record in records]


def _shares(sizes: Mapping[K, int], count: int) -> dict[K, int]:
    """Split evenly, and give what a small one cannot use to the others."""
    shares = {}
    smallest_first = sorted((key for key in sizes if sizes[key]), key=sizes.__getitem__)
    for served, key in enumerate(smallest_first):
        shares[key] = min(sizes[key], max(count // (len(smallest_first) - served), 1))
        count -= shares[key]
    return shares


def _read(
    fetcher: Fetcher, starts: Offsets, ends: Offsets, most: Mapping[Partition, int], patience: float
) -> dict[Partition, deque[Record]]:
    """Return each partition's last records between these offsets."""
    kept: dict[Partition, deque[Record]] = {p: deque(maxlen=most[p]) for p in starts}
    unfinished, deadline = set(starts), time.monotonic() + patience
    if starts:
        fetcher.assign(starts)
    while unfinished:
        if not (fetched := fetcher.fetch()):
            if time.monotonic() > deadline:
                raise TransientError(f"cannot read {min(unfinished)} within request_timeout")
            continue
        deadline = time.monotonic() + patience
        reached = dict(fetched.ends_reached)
        for record in map(fetched.records.record, range(len(fetched.records))):
            partition = Partition(record.topic, record.partition)
            reached[partition] = max(reached.get(partition, 0), record.offset + 1)
            if record.offset < ends[partition]:
                kept[partition].append(record)
        if finished := [p for p in unfinished if reached.get(p, 0) >= ends[p]]:
            fetcher.unassign(finished)
            unfinished.difference_update(finished)
    return kept
