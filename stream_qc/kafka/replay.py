"""Sends updates to the input topic, in order and at a chosen pace."""

import logging
import math
import time
from collections.abc import Callable
from threading import Event
from typing import Any

import numpy as np
from confluent_kafka import KafkaError, KafkaException, Message, Producer

from stream_qc.errors import InputError, StreamQCError, UsageError
from stream_qc.formats.messages import RecordEncoder
from stream_qc.kafka.clients import Alarms, client_config, explain, open_client, serve_callbacks
from stream_qc.kafka.cluster import Cluster
from stream_qc.settings import Settings
from stream_qc.updates import MAX_ID_BYTES, Updates

log = logging.getLogger(__name__)

_ROWS_AT_ONCE = 8192
_LONGEST_WAIT = 0.1  # So that a stop is seen soon.
_SHORTEST_WAIT = 0.001
_BATCH_BYTES = 1_000_000
_BATCH_HEADROOM = 256


def replay(
    updates: Updates,
    settings: Settings,
    *,
    graph: str | None = None,
    speed: float | None = None,
    rate: float | None = None,
    partitions: int | None = None,
    stop: Event | None = None,
    report: Callable[[int], None] = lambda sent: None,
) -> int:
    """Send the updates, and return how many Kafka has acknowledged: all, unless `stop` is set.

    `speed` is stream seconds a second and `rate` records a second; with neither there is no pause.
    `partitions` is for a topic that is missing. `report` is told the count so far.
    """
    stop = stop or Event()
    key = _graph_key(graph, settings)
    pace = _Pace(updates, speed, rate)
    _refuse_the_future(updates, settings)
    encoder = RecordEncoder(settings)
    encoder.check(updates)
    sender = _Sender(settings, partitions, stop, paced=bool(speed or rate))

    sent, start = 0, time.monotonic()
    while sent < len(updates) and not stop.is_set():
        elapsed = time.monotonic() - start
        due = min(pace.rows_due(elapsed), sent + _ROWS_AT_ONCE)
        if due > sent:
            rows = updates[sent:due]
            keys = encoder.edge_keys(rows) if key is None else [key] * len(rows)
            sent += sender.send(encoder.values(rows), keys)
        else:
            sender.serve(min(max(pace.time_of(sent) - elapsed, _SHORTEST_WAIT), _LONGEST_WAIT))
        report(sent)
    sender.finish()
    return sent


def _graph_key(graph: str | None, settings: Settings) -> bytes | None:
    """The key of every record, or None if each is keyed by its edge."""
    if graph is None:
        return b"default" if settings.per_key else None
    try:
        key = graph.encode()
    except UnicodeEncodeError:
        key = b""
    if not 0 < len(key) <= MAX_ID_BYTES:
        raise UsageError(f"--graph takes a name of 1 to {MAX_ID_BYTES:,} bytes of UTF-8")
    return key


def _refuse_the_future(updates: Updates, settings: Settings) -> None:
    latest = np.fmax.reduce(updates.ts, initial=-math.inf)
    if latest > time.time() + settings.max_clock_skew:
        raise InputError(
            f"the time {latest:.0f} is more than {settings.skew_in_words} from now, so a consumer "
            "would refuse its record (max_clock_skew); if the file's times are not in seconds, "
            "give --time-unit"
        )


class _Pace:
    """When each row is due, in seconds from the start."""

    def __init__(self, updates: Updates, speed: float | None, rate: float | None) -> None:
        if speed is not None and rate is not None:
            raise UsageError("--speed and --rate each set the pace; give one of them")
        self._count, self._rate, self._times = len(updates), rate or math.inf, None
        if speed is not None and len(updates):
            if np.isnan(updates.ts).all():
                raise UsageError("--speed needs times, and these edges have none; use --rate")
            stream_time = np.fmax.accumulate(updates.ts)
            self._times = np.nan_to_num(stream_time - np.nanmin(stream_time)) / speed

    def rows_due(self, elapsed: float) -> int:
        if self._times is not None:
            return int(self._times.searchsorted(elapsed, "right"))
        if math.isinf(self._rate):
            return self._count
        return int(min(elapsed * self._rate + 1, self._count))

    def time_of(self, row: int) -> float:
        return row / self._rate if self._times is None else float(self._times[row])


class _Sender:
    """An idempotent producer, which keeps order through retries. It raises at the first loss."""

    def __init__(
        self, settings: Settings, partitions: int | None, stop: Event, *, paced: bool
    ) -> None:
        self._settings, self._stop, self._topic = settings, stop, settings.input_topic
        self._alarms = Alarms()
        self._failure: KafkaError | None = None
        self._stalled_since: float | None = None

        cluster = Cluster(settings)
        found = cluster.ensure_topic(self._topic, partitions or 1).partitions
        if partitions not in (None, found):
            log.warning("topic %s exists with %d partition(s), and keeps them", self._topic, found)
        # The topic's limit applies to a whole batch, and the client does not split a refused one.
        limit = int(cluster.topic_config(self._topic).get("max.message.bytes", _BATCH_BYTES))
        tuning = {
            "batch.size": max(1, min(limit, _BATCH_BYTES) - _BATCH_HEADROOM),
            # At full speed a batch fills before this, which spares the client's thread its timer.
            "linger.ms": 5 if paced else 50,
            "message.timeout.ms": 120_000,
        }
        callbacks: dict[str, Any] = {
            "error_cb": self._alarms,
            "on_delivery": self._keep_failure,
            "delivery.report.only.error": True,
        }
        self._producer = open_client(
            Producer, client_config(settings, "producer", tuning) | callbacks
        )

    def send(self, values: list[bytes], keys: list[bytes]) -> int:
        """Queue the records and return their number, which is smaller only after a stop."""
        # Kafka stamps them with the present: retention would soon delete records dated long ago.
        produce, topic = self._producer.produce, self._topic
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

    def serve(self, seconds: float) -> None:
        """Take delivery reports, waiting this long for the first."""
        try:
            serve_callbacks(self._producer.poll, seconds)
        except KafkaException as error:
            raise self._loss(error.args[0]) from None
        if self._failure:
            raise self._loss(self._failure)
        self._alarms.check()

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
                    f"({self._alarms.latest}); topic {self._topic} may lack them"
                )

    def _wait_for_kafka(self) -> None:
        queued = len(self._producer)
        self.serve(_LONGEST_WAIT)
        now = time.monotonic()
        if len(self._producer) < queued:
            self._stalled_since = None
        elif self._stalled_since is None:
            self._stalled_since = now
        elif now - self._stalled_since > self._settings.request_timeout:
            log.warning("waiting for Kafka to take %d records (%s)", queued, self._alarms.latest)
            self._stalled_since = now

    def _keep_failure(self, error: KafkaError | None, message: Message) -> None:
        self._failure = self._failure or error

    def _loss(self, error: KafkaError) -> StreamQCError:
        # What is still queued must not land behind the gap.
        self._producer.purge(blocking=False)
        cause = explain(error, f"send to topic {self._topic}")
        return StreamQCError(
            f"{cause}. The topic may hold part of the updates: mend the cause, then replay "
            "into a new topic"
        )
