"""Sends updates to the input topic, in order and at a chosen pace."""

import logging
import math
import time
from collections.abc import Callable
from contextlib import closing
from threading import Event

import numpy as np

from stream_qc.errors import InputError, UsageError
from stream_qc.formats.messages import RecordEncoder
from stream_qc.kafka.clients import Clients
from stream_qc.kafka.cluster import Cluster
from stream_qc.kafka.sender import LONGEST_WAIT, Sender
from stream_qc.kafka.topic_creation import ensure_topic
from stream_qc.settings import Settings
from stream_qc.updates import MAX_ID_BYTES, Updates

log = logging.getLogger(__name__)

_ROWS_AT_ONCE = 8192
_SHORTEST_WAIT = 0.001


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
    require_one_topic(settings)
    stop = stop or Event()
    key = _graph_key(graph, settings)
    pace = _Pace(updates, speed, rate)
    _refuse_the_future(updates, settings)
    encoder = RecordEncoder(settings, graph)
    encoder.check(updates)
    with closing(Cluster(Clients(settings))) as cluster:
        topic = ensure_topic(cluster, settings.input_topic, partitions or 1)
        if partitions not in (None, found := len(topic.partitions)):
            log.warning("topic %s exists with %d partition(s), and keeps them", topic.name, found)
        with closing(Sender(cluster, topic, stop, paced=bool(speed or rate))) as sender:
            sent, start = 0, time.monotonic()
            while sent < len(updates) and not stop.is_set():
                elapsed = time.monotonic() - start
                due = min(pace.rows_due(elapsed), sent + _ROWS_AT_ONCE)
                if due > sent:
                    rows = updates[sent:due]
                    keys = encoder.keys(rows) if key is None else [key] * len(rows)
                    sent += sender.send(encoder.values(rows), keys)
                else:
                    ahead = pace.time_of(sent) - elapsed
                    sender.serve(min(max(ahead, _SHORTEST_WAIT), LONGEST_WAIT))
                report(max(sent - sender.unacknowledged, 0))
            sender.finish()
    return sent


def require_one_topic(settings: Settings) -> None:
    if len(names := settings.input_topics) > 1:
        raise UsageError(
            f"replay sends to one topic, and input_topic names {len(names)}; choose one, as with "
            f"--input-topic {names[0]}"
        )


def _graph_key(graph: str | None, settings: Settings) -> bytes | None:
    """The key of every record, or None if each is keyed by its edge or item."""
    if graph is None:
        return b"default" if settings.per_key else None
    try:
        key = graph.encode()
    except UnicodeEncodeError:
        key = b""
    if not 0 < len(key) <= MAX_ID_BYTES:
        raise UsageError(f"--graph takes a name of 1 to {MAX_ID_BYTES:,} bytes of UTF-8")
    return None if settings.graph_field else key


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
