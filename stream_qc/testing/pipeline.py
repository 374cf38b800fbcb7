"""A running consumer on topics of its own, with a way in and a way out."""

import json
import tempfile
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from confluent_kafka import KafkaError, Producer

from stream_qc.events import Event, GroupEvent, LinkedEvent
from stream_qc.kafka.backend import KafkaBackend
from stream_qc.kafka.clients import Clients
from stream_qc.kafka.cluster import Cluster
from stream_qc.kafka.errors import explain
from stream_qc.kafka.event_reader import follow
from stream_qc.kafka.topic_creation import ensure_topic
from stream_qc.service.service import Service
from stream_qc.settings import Settings, load_settings

Edge = tuple[str | int, str | int]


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
        self, edges: Iterable[Edge], *, ts: float | None = None, graph: str | None = None
    ) -> None:
        """Adds the edges, in order; under `link_within`, pairs of an actor and an item.

        `graph` is the key, for `graphs="per-key"`.
        """
        self.send(({"op": "add", "u": u, "v": v, "ts": ts} for u, v in edges), graph=graph)

    def delete_edges(
        self, edges: Iterable[Edge], *, ts: float | None = None, graph: str | None = None
    ) -> None:
        """Deletes the edges, in order."""
        self.send(({"op": "delete", "u": u, "v": v, "ts": ts} for u, v in edges), graph=graph)

    def send(self, messages: Iterable[dict[str, Any] | bytes], *, graph: str | None = None) -> None:
        """Sends any messages, a dict as JSON and bytes as they are, and waits for the broker."""
        topic = self.settings.input_topic
        failures: list[KafkaError | None] = []
        for message in messages:
            value = message if isinstance(message, bytes) else json.dumps(message).encode()
            self._producer.produce(
                topic, value, graph, on_delivery=lambda error, _: failures.append(error)
            )
            if len(self._producer) >= self.settings.batch_records:
                self._producer.flush()
        self._producer.flush()
        if failure := next(filter(None, failures), None):
            raise explain(failure, f"send to topic {topic}")

    def wait_for_event(
        self, where: Callable[[Event], bool] | None = None, *, timeout: float = 60, **fields: Any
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
            ensure_topic(cluster, settings.input_topic)
        with (
            Service(settings, KafkaBackend).running() as service,
            closing(follow(settings)) as batches,
        ):
            yield Pipeline(settings, service, batches)
