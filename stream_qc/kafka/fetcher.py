"""Fetches raw batches with a consumer that is outside the group: it reads what it is told to."""

import logging
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from confluent_kafka import Consumer, KafkaError, KafkaException

from stream_qc.input.fetching import Fetched
from stream_qc.kafka.batch_consumer import BatchConsumer
from stream_qc.kafka.clients import Clients
from stream_qc.kafka.errors import explain
from stream_qc.kafka.native_consumer import NativeConsumer, NotNativeError
from stream_qc.kafka.python_consumer import PythonConsumer
from stream_qc.settings.service import topics_in_words
from stream_qc.threads import briefly
from stream_qc.topics import Offsets, Partition

log = logging.getLogger(__name__)

_METADATA_SECONDS = 1
_first_fallback = threading.Lock()  # Never released: of many shards, one tells of it.


class KafkaFetcher:
    def __init__(self, clients: Clients, consumer: BatchConsumer) -> None:
        self._clients = clients
        self._consumer = consumer
        self._assigned: list[Partition] = []
        self._topics: list[str] = []

    def assign(self, offsets: Offsets) -> None:
        new = sorted({partition.topic for partition in offsets}.difference(self._topics))
        # Left alone, the client looks for the leaders up to a second after an assignment.
        if not all(self._consumer.find_leaders(topic, _METADATA_SECONDS) for topic in new):
            self._clients.errors.check()
        self._topics += new
        self._consumer.assign(offsets)
        self._assigned += offsets

    def unassign(self, partitions: list[Partition]) -> None:
        self._assigned = sorted(set(self._assigned).difference(partitions))
        self._consumer.unassign(partitions)

    def fetch(self) -> Fetched | None:
        most = self._clients.settings.batch_records
        try:
            records, errors = self._consumer.consume(self._topics, most)
        except KafkaException as raised:
            raise explain(raised.args[0], f"read {self._being_read()}") from None
        self._clients.errors.check()
        if not records and not errors:
            return None
        ends_reached = {}
        for error, partition, offset in errors:
            if error.code() != KafkaError._PARTITION_EOF:
                source = f"topic {partition.topic}" if partition.topic else self._being_read()
                raise explain(error, f"read {source}")
            ends_reached[partition] = offset
        highs = self._consumer.high_watermarks(self._assigned)
        return Fetched(records, ends_reached, dict(zip(self._assigned, highs, strict=True)))

    def _being_read(self) -> str:
        return topics_in_words([partition.topic for partition in self._assigned] or self._topics)


@contextmanager
def open_fetcher(
    clients: Clients,
    tuning: Mapping[str, Any] | None = None,
    fixed: Mapping[str, Any] | None = None,
) -> Iterator[KafkaFetcher]:
    """The user's properties override `tuning`, but not `fixed`."""
    kind = _native_or_python if clients.settings.native_fetch else _python
    fixed = {"group.id": clients.settings.group_id, **(fixed or {})}
    consumer = clients.open(kind, "consumer", tuning, fixed)
    try:
        yield KafkaFetcher(clients, consumer)
    finally:
        briefly(consumer.close)


def _python(config: dict[str, Any]) -> BatchConsumer:
    return PythonConsumer(Consumer(config))


def _native_or_python(config: dict[str, Any]) -> BatchConsumer:
    try:
        return NativeConsumer(config)
    except NotNativeError as error:
        reason = str(error)
    consumer = _python(config)  # This raises if a setting is simply wrong.
    if _first_fallback.acquire(blocking=False):
        log.info("records are fetched through Python, which is slower: %s", reason)
    return consumer
