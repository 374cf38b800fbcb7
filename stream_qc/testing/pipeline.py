"""A running consumer on topics of its own, with a way in and a way out."""

import json
import tempfile
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np
from confluent_kafka import KafkaError, Producer

from stream_qc.errors import UsageError
from stream_qc.events import Event, GroupEvent, LinkedEvent
from stream_qc.kafka.backend import KafkaBackend
from stream_qc.kafka.clients import Clients
from stream_qc.kafka.cluster import Cluster
from stream_qc.kafka.errors import explain
from stream_qc.kafka.event_reader import follow
from stream_qc.kafka.topic_creation import ensure_topic
from stream_qc.service.service import Service
from stream_qc.settings import Settings, load_settings
from stream_qc.settings.fields import duration
from stream_qc.settings.service import topics_in_words
from stream_qc.testing.messages import Edge, edge_messages
from stream_qc.updates import Op


class Pipeline:
    """`settings` names the broker and the topics, for an application under test to use.

    `events` holds every event that has been read so far.
    """

    def __init__(self, settings: Settings, service: Service, batches: Iterator[list[Event]]):
        self.settings = settings
        self.events: list[Event] = []
        self._service = service
        self._batches = batches
        self._unexamined: deque[Event] = deque()
        self._producer = Clients(settings).open(Producer, "producer")

    def add_edges(
        self,
        edges: Iterable[Edge],
        *,
        ts: float | None = None,
        graph: str | None = None,
        topic: str | None = None,
    ) -> None:
        """Adds the edges, in order; under `link_within`, pairs of an actor and an item.

        They are written as the settings expect them. `ts` is in `ts_unit`. `graph` goes into
        `graph_field`, or else is the key, for `graphs="per-key"`.
        """
        self._send_edges(edges, Op.ADD, ts, graph, topic)

    def delete_edges(
        self,
        edges: Iterable[Edge],
        *,
        ts: float | None = None,
        graph: str | None = None,
        topic: str | None = None,
    ) -> None:
        """Deletes the edges, in order."""
        self._send_edges(edges, Op.DELETE, ts, graph, topic)

    def _send_edges(
        self, edges: Iterable[Edge], op: Op, ts: float | None, graph: str | None, topic: str | None
    ) -> None:
        settings = replace(self.settings, input_topic=self._input(topic))
        key = None if settings.graph_field else graph
        self.send(edge_messages(settings, edges, op, ts, graph), key=key, topic=topic)

    def _input(self, topic: str | None) -> str:
        names = self.settings.input_topics
        if topic is not None and topic not in names:
            raise UsageError(f"the pipeline reads {topics_in_words(names)}, and not {topic}")
        return topic or names[0]

    def send(
        self,
        messages: Iterable[dict[str, Any] | bytes | None],
        *,
        graph: str | None = None,
        key: str | bytes | None = None,
        topic: str | None = None,
    ) -> None:
        """Sends a dict as JSON, bytes as they are and None as a tombstone. Waits for the broker.

        `graph` is another name for `key`. The default `topic` is the first by name.
        """
        topic, key = self._input(topic), graph if key is None else key
        failures: list[KafkaError | None] = []
        for message in messages:
            value = message if isinstance(message, bytes | None) else json.dumps(message).encode()
            self._producer.produce(
                topic, value, key, on_delivery=lambda error, _: failures.append(error)
            )
            if len(self._producer) >= self.settings.batch_records:
                self._producer.flush()
        self._producer.flush()
        if failure := next(filter(None, failures), None):
            raise explain(failure, f"send to topic {topic}")

    def wait_for_event(
        self,
        where: Callable[[Event], bool] | None = None,
        *,
        timeout: float | str | timedelta = 60,
        **fields: Any,
    ) -> Event:
        """Returns the next event that has these fields, such as `size=3`, and satisfies `where`.

        It passes over the events before that one, and raises TimeoutError if none comes.
        """
        largest = LinkedEvent if self.settings.links else Event
        known = (GroupEvent if self.settings.tracks_all else largest).__struct_fields__
        if unknown := fields.keys() - set(known):
            hint = ' unless track="all"' if min(unknown) in GroupEvent.__struct_fields__ else ""
            raise TypeError(
                f"an event has no field {min(unknown)}{hint}; it has {', '.join(known)}"
            )
        if isinstance(timeout, str | timedelta | np.timedelta64):
            timeout = duration(timeout)
        deadline = time.monotonic() + timeout
        while True:
            while self._unexamined:
                event = self._unexamined.popleft()
                matches = all(event[name] == value for name, value in fields.items())
                if matches and (where is None or where(event)):
                    return event
            self._service.check()
            if time.monotonic() > deadline:
                latest = f"the latest was {self.events[-1]}" if self.events else "none came at all"
                raise TimeoutError(f"no matching event in {timeout} s; {latest}")
            self._unexamined.extend(next(self._batches))
            self.events += self._unexamined


@contextmanager
def running_pipeline(bootstrap_servers: str, **overrides: Any) -> Iterator[Pipeline]:
    """A pipeline for the length of a `with` block. The environment's settings play no part."""
    name = f"stream-qc-test-{uuid.uuid4().hex[:12]}"
    with tempfile.TemporaryDirectory(prefix=name) as snapshots:
        isolated = {
            "bootstrap_servers": bootstrap_servers,
            "input_topic": f"{name}-edges",
            "output_topic": f"{name}-events",
            "group_id": name,
            "snapshot_dir": snapshots,
            "metrics_port": None,
        }
        settings = load_settings(overrides=isolated | overrides, environ={})
        with closing(Cluster(Clients(settings))) as cluster:
            for topic in settings.input_topics:
                ensure_topic(cluster, topic)
        with (
            Service(settings, KafkaBackend).running() as service,
            closing(follow(settings)) as batches,
        ):
            yield Pipeline(settings, service, batches)
