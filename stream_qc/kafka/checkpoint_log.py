"""Reads a shard's partition of the checkpoint topic."""

import time
from collections.abc import Iterator
from contextlib import closing

from confluent_kafka import OFFSET_BEGINNING

from stream_qc.errors import OpenTransactionError, TransientError
from stream_qc.input.fetching import Fetcher
from stream_qc.kafka.cluster import Cluster
from stream_qc.kafka.hidden_records import read_uncommitted
from stream_qc.state.checkpoint_records import KeyValue
from stream_qc.topics import Partition


class KafkaCheckpointLog:
    def __init__(self, cluster: Cluster, fetcher: Fetcher, shard: int) -> None:
        settings = cluster.clients.settings
        self._cluster = cluster
        self._fetcher = fetcher
        self._partition = Partition(settings.checkpoint_topic_name, shard)
        self._patience = settings.request_timeout + settings.transaction_timeout

    def read(self, end: int | None = None) -> Iterator[KeyValue]:
        partition, open_at = self._partition, None
        if end is None:
            end = self._cluster.end_offsets([partition], committed=False)[partition]
        if end == 0:
            return
        deadline = time.monotonic() + self._patience
        self._fetcher.assign({partition: OFFSET_BEGINNING})
        try:
            while time.monotonic() < deadline:
                if not (fetched := self._fetcher.fetch()):
                    continue
                if fetched.records:
                    deadline, open_at = time.monotonic() + self._patience, None
                    yield from fetched.records.keys_and_values()
                open_at = fetched.ends_reached.get(partition, open_at)
                if open_at is not None and open_at >= end:
                    return
        finally:
            self._fetcher.unassign([partition])
        if open_at is None:
            raise TransientError(f"cannot read {partition} to its end")
        raise OpenTransactionError(
            f"a transaction stays open at offset {open_at} of {partition}. If this repeats, end "
            "it with kafka-transactions.sh find-hanging, then abort",
            open_at,
            self._uncommitted_key(open_at),
        )

    def _uncommitted_key(self, offset: int) -> bytes | None:
        at, past = {self._partition: offset}, {self._partition: offset + 1}
        with closing(read_uncommitted(self._cluster, at, past)) as batches:
            return next((records[0].key for records in batches if records), None)
