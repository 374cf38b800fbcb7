"""Reads the committed events of the output topic, without joining a group."""

import logging
import time
from collections.abc import Generator
from contextlib import closing
from threading import Event as StopFlag

from confluent_kafka import OFFSET_BEGINNING, KafkaError, Message, TopicPartition

from stream_qc.errors import StreamQCError, TransientError
from stream_qc.events import Event
from stream_qc.formats.messages import BadRecordError, make_event_decoder
from stream_qc.kafka.clients import Clients
from stream_qc.kafka.cluster import Cluster
from stream_qc.kafka.errors import explain
from stream_qc.kafka.leader_watch import LeaderWatch
from stream_qc.retries import Retries
from stream_qc.settings import Settings
from stream_qc.text import printable
from stream_qc.threads import briefly
from stream_qc.topics import Offsets, Partition, Topic

log = logging.getLogger(__name__)

_WAIT_SECONDS = 0.1
_MESSAGES_AT_ONCE = 5000
_TIMEOUTS_OF_PATIENCE = 6  # A read to the end outlasts a failover, but not a lasting outage.

Batches = Generator[list[Event], None, None]


def follow(settings: Settings, *, stop: StopFlag | None = None, until_end: bool = False) -> Batches:
    """Yield the topic's events from its start, by the batch; an empty one when it is idle.

    Once `stop` is set it ends at once. With `until_end` it ends at the offsets that were the end
    when it started.
    """
    with closing(Cluster(Clients(settings))) as cluster:
        yield from read_events(cluster, stop=stop, until_end=until_end)


def read_events(cluster: Cluster, *, stop: StopFlag | None = None, until_end: bool) -> Batches:
    """`follow`, on a cluster that is open already."""
    stop, settings = stop or StopFlag(), cluster.clients.settings
    name, patience = settings.output_topic, _TIMEOUTS_OF_PATIENCE * settings.request_timeout
    if not (topic := cluster.describe(name)):
        if until_end:
            raise StreamQCError(f"there is no topic {name}; check --output-topic")
        log.info("waiting for topic %s, which `stream-qc consume` creates", name)
    while not topic:
        if stop.is_set():
            return
        time.sleep(_WAIT_SECONDS)
        yield []
        topic = cluster.describe(name)

    with closing(LeaderWatch(cluster, topic)) as watch:
        ends = _ends(cluster, topic, stop, patience) if until_end else None
        with closing(_Reader(cluster.clients, ends)) as reader:
            while not stop.is_set() and not reader.finished:
                reader.assign(topic if until_end else watch.topic)
                yield reader.read()
                watch.check()
                if until_end and watch.trouble and time.monotonic() - reader.heard > patience:
                    raise TransientError(f"cannot read topic {name} to its end: {watch.trouble}")


def _ends(cluster: Cluster, topic: Topic, stop: StopFlag, patience: float) -> Offsets:
    deadline = time.monotonic() + patience
    while not stop.is_set():
        try:
            return cluster.end_offsets(topic.partitions, committed=True)
        except TransientError as error:
            if time.monotonic() > deadline:
                raise
            log.warning("%s. Still trying", error)
    return {}


class _Reader:
    def __init__(self, clients: Clients, ends: Offsets | None) -> None:
        self.heard = time.monotonic()
        self._topic = clients.settings.output_topic
        self._errors = clients.errors
        self._ends = ends
        self._unfinished = set(ends or ())
        self._assigned = 0
        self._warned = False
        self._retries = Retries()
        self._decode = make_event_decoder(clients.settings)
        self._consumer = clients.consumer()

    @property
    def finished(self) -> bool:
        return self._ends is not None and not self._unfinished

    def assign(self, topic: Topic) -> None:
        """Start on each partition that is new."""
        if new := topic.partitions[self._assigned :]:
            self._consumer.incremental_assign([_start_of(partition) for partition in new])
            self._assigned += len(new)

    def read(self) -> list[Event]:
        events = []
        messages = self._consumer.consume(_MESSAGES_AT_ONCE, _WAIT_SECONDS)
        for message in messages:
            partition, error = Partition(self._topic, message.partition() or 0), message.error()
            if error and error.code() != KafkaError._PARTITION_EOF:
                self._on_error(error, partition)
            # A new leader may report an end that lies before the one looked up.
            elif self._ends is not None and (message.offset() or 0) >= self._ends[partition]:
                self._unfinished.discard(partition)
            elif not error and (event := self._event_in(message)):
                events.append(event)
        if events:
            self.heard = time.monotonic()
            self._retries.succeeded()
        self._errors.check()
        return events

    def close(self) -> None:
        briefly(self._consumer.close)

    def _event_in(self, message: Message) -> Event | None:
        if (value := message.value()) is None:
            return None
        try:
            return self._decode(value)
        except BadRecordError as error:
            if not self._warned:
                log.warning(
                    "skipping records of topic %s that are no events, first at offset %s (%s); "
                    "check --output-topic and event_format",
                    *(self._topic, message.offset(), printable(str(error))),
                )
            self._warned = True
            return None

    def _on_error(self, error: KafkaError, partition: Partition) -> None:
        if error.code() == KafkaError._AUTO_OFFSET_RESET:
            log.warning("events of topic %s are gone; going on from its start", self._topic)
            self._consumer.incremental_unassign([_start_of(partition)])
            self._consumer.incremental_assign([_start_of(partition)])
        elif error.code() != KafkaError.GROUP_AUTHORIZATION_FAILED:
            failure = explain(error, f"read topic {self._topic}")
            deleted = error.code() in (
                KafkaError._UNKNOWN_PARTITION,
                KafkaError.UNKNOWN_TOPIC_OR_PART,
            )
            if not isinstance(failure, TransientError) or (deleted and self._ends is not None):
                raise failure
            self._retries.failed(failure)
            log.warning("%s", failure)


def _start_of(partition: Partition) -> TopicPartition:
    return TopicPartition(*partition, OFFSET_BEGINNING)
