"""Reads the records that a hanging transaction hides from `read_committed` readers."""

import time
from collections.abc import Collection, Generator, Iterator

from stream_qc.errors import TransientError
from stream_qc.kafka.cluster import Cluster
from stream_qc.kafka.fetcher import open_fetcher
from stream_qc.raw_batch import Record
from stream_qc.topics import Offsets, Partition

_POLL_SECONDS = 0.05


def hidden_records(cluster: Cluster, partitions: Collection[Partition]) -> Iterator[list[Record]]:
    """Wait for the transactions that are open now, then yield the records from any that is left."""
    settings = cluster.clients.settings
    deadline = time.monotonic() + settings.request_timeout + settings.transaction_timeout
    ends = cluster.end_offsets(partitions, committed=False)
    while open_at := _open_before(cluster, ends):
        if time.monotonic() > deadline:
            yield from read_uncommitted(cluster, open_at, ends)
            return
        time.sleep(_POLL_SECONDS)
        yield []


def read_uncommitted(
    cluster: Cluster, starts: Offsets, ends: Offsets
) -> Generator[list[Record], None, None]:
    """Yield each partition's records from its start until its end, aborted and open ones too."""
    clients, unread = cluster.clients, set(starts)
    patience = clients.settings.request_timeout + clients.settings.transaction_timeout
    with open_fetcher(clients, fixed={"isolation.level": "read_uncommitted"}) as fetcher:
        fetcher.assign(starts)
        deadline = time.monotonic() + patience
        while unread:
            if time.monotonic() > deadline:
                raise TransientError(f"cannot read {min(unread)} to its end")
            if not (fetched := fetcher.fetch()):
                yield []
                continue
            records = [fetched.records.record(row) for row in range(len(fetched.records))]
            reached = {Partition(r.topic, r.partition): r.offset + 1 for r in records}
            unread -= {p for p, at in (reached | fetched.ends_reached).items() if at >= ends[p]}
            if records:
                deadline = time.monotonic() + patience
            yield records


def _open_before(cluster: Cluster, ends: Offsets) -> Offsets:
    stable = cluster.end_offsets(ends, committed=True)
    return {partition: at for partition, at in stable.items() if at < ends[partition]}
