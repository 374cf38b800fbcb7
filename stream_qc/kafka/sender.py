"""An idempotent producer, which keeps order through retries. It raises at the first loss."""

import logging
import math
import time
from collections.abc import Callable
from threading import Event

from confluent_kafka import KafkaError, KafkaException, Message, Producer

from stream_qc.errors import StreamQCError
from stream_qc.kafka.clients import serve_callbacks
from stream_qc.kafka.cluster import Cluster
from stream_qc.kafka.config import client_config
from stream_qc.kafka.errors import explain
from stream_qc.kafka.leader_watch import LeaderWatch
from stream_qc.kafka.partitioner import partition_of
from stream_qc.topics import Topic

log = logging.getLogger(__name__)

LONGEST_WAIT = 0.1  # So that a stop is seen soon.
_BATCH_BYTES = 1_000_000
_BATCH_HEADROOM = 256


class Sender:
    def __init__(self, cluster: Cluster, topic: Topic, stop: Event, *, paced: bool) -> None:
        self._settings, self._stop, self._topic = cluster.clients.settings, stop, topic.name
        self._errors = cluster.clients.errors
        self._failure: KafkaError | None = None
        self._stalled_since: float | None = None
        # The topic's limit applies to a whole batch, and the client does not split a refused one.
        limit = int(cluster.topic_config(self._topic).get("max.message.bytes", _BATCH_BYTES))
        tuning = {
            "batch.size": max(1, min(limit, _BATCH_BYTES) - _BATCH_HEADROOM),
            # At full speed a batch fills before this, which spares the client's thread its timer.
            "linger.ms": 5 if paced else 50,
            "message.timeout.ms": 120_000,
        }
        reports = {"on_delivery": self._keep_failure, "delivery.report.only.error": True}
        self._producer = cluster.clients.open(Producer, "producer", tuning, reports)
        self._watch = LeaderWatch(cluster, topic)
        self._partitions = len(topic.partitions)
        self._partitioner = client_config(self._settings, "producer")["partitioner"]

    @property
    def unacknowledged(self) -> int:
        return len(self._producer)

    def close(self) -> None:
        self._watch.close()

    def send(self, values: list[bytes], keys: list[bytes]) -> int:
        """Queue the records and return their number, which is smaller only after a stop."""
        # Kafka stamps them with the present: retention would soon delete records dated long ago.
        topic = self._topic
        produce: Callable[[str, bytes, bytes], None] = self._producer.produce
        if self._settings.keyed_rows:
            produce = self._produce_without_key
        for queued, (value, key) in enumerate(zip(values, keys, strict=True)):
            while True:
                try:
                    produce(topic, value, key)
                    break
                except BufferError:
                    self._wait_for_kafka()
                    if self._stop.is_set():
                        return queued
                except KafkaException as error:
                    raise self._loss(self._failure or error.args[0]) from None
        self.serve(0)
        return len(values)

    def _produce_without_key(self, topic: str, value: bytes, key: bytes) -> None:
        """A key would name a row, which the next update under that key would replace."""
        partition = partition_of(key, self._partitions, self._partitioner)
        self._producer.produce(topic, value, partition=partition)

    def serve(self, seconds: float) -> None:
        """Take delivery reports, waiting this long for the first."""
        try:
            serve_callbacks(self._producer.poll, seconds)
        except KafkaException as error:
            raise self._loss(error.args[0]) from None
        if self._failure:
            raise self._loss(self._failure)
        self._errors.check()

    def finish(self) -> None:
        """Wait until Kafka has acknowledged everything."""
        deadline = math.inf
        while len(self._producer):
            self._wait_for_kafka()
            if self._stop.is_set():
                deadline = min(deadline, time.monotonic() + self._settings.shutdown_timeout)
            if time.monotonic() > deadline:
                unconfirmed = len(self._producer)
                self._producer.purge(blocking=False)
                raise StreamQCError(
                    f"stopped with {unconfirmed:,} records that Kafka has not acknowledged "
                    f"({self._cause()}); topic {self._topic} may lack them"
                )

    def _wait_for_kafka(self) -> None:
        queued = len(self._producer)
        self.serve(LONGEST_WAIT)
        now = time.monotonic()
        if len(self._producer) < queued:
            self._stalled_since = None
        elif self._stalled_since is None:
            self._stalled_since = now
        elif now - self._stalled_since > self._settings.request_timeout:
            log.warning("waiting for Kafka to take %d records (%s)", queued, self._cause())
            self._stalled_since = now

    def _cause(self) -> str:
        return self._watch.trouble or self._errors.latest

    def _keep_failure(self, error: KafkaError | None, message: Message) -> None:
        self._failure = self._failure or error

    def _loss(self, error: KafkaError) -> StreamQCError:
        # What is still queued must not land behind the gap.
        self._producer.purge(blocking=False)
        cause = explain(error, f"send to topic {self._topic}")
        trouble = f" ({self._watch.trouble})" if self._watch.trouble else ""
        return StreamQCError(
            f"{cause}{trouble}. The topic may hold part of the updates: mend the cause, then "
            "replay into a new topic"
        )
