"""Reads the committed events of the output topic, without joining a group."""

import logging
import time
from collections.abc import Generator
from contextlib import closing
from threading import Event as StopFlag

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, Message, TopicPartition

from stream_qc.errors import StreamQCError
from stream_qc.events import Event
from stream_qc.formats.messages import BadRecordError, make_event_decoder
from stream_qc.kafka.clients import Alarms, TransientError, client_config, explain, open_client
from stream_qc.kafka.cluster import Cluster, Offsets
from stream_qc.settings import Settings
from stream_qc.text import printable

log = logging.getLogger(__name__)

_WAIT_SECONDS = 0.1
_SECONDS_BETWEEN_LOOKS = 5.0
_MESSAGES_AT_ONCE = 5000


def follow(
    settings: Settings, *, stop: StopFlag | None = None, until_end: bool = False
) -> Generator[list[Event], None, None]:
    """Yield the topic's events from its start, by the batch; an empty one when it is idle.

    Once `stop` is set it ends at once. With `until_end` it ends at the offsets that were the end
    when it started.
    """
    stop = stop or StopFlag()
    cluster, topic = Cluster(settings), settings.output_topic
    if not (found := cluster.describe(topic)):
        if until_end:
            raise StreamQCError(f"there is no topic {topic}; check --output-topic")
        log.info("waiting for topic %s, which `stream-qc consume` creates", topic)
    while not found:
        if stop.is_set():
            return
        time.sleep(_WAIT_SECONDS)
        yield []
        found = cluster.describe(topic)

    ends = (
        cluster.end_offsets(topic, range(found.partitions), committed=True) if until_end else None
    )
    with closing(_Reader(settings, ends)) as reader:
        reader.assign(found.partitions)
        looked = time.monotonic()
        while not stop.is_set() and not reader.finished:
            yield reader.read()
            if time.monotonic() - looked < _SECONDS_BETWEEN_LOOKS:
                continue
            try:
                if (found := cluster.describe(topic)) and not until_end:
                    reader.assign(found.partitions)
            except TransientError as error:
                if until_end:
                    raise
                log.warning("%s. Still trying", error)
            looked = time.monotonic()


class _Reader:
    def __init__(self, settings: Settings, ends: Offsets | None) -> None:
        self._topic, self._ends = settings.output_topic, ends
        self._unfinished = set(ends or ())
        self._assigned = 0
        self._warned = False
        self._decode = make_event_decoder(settings)
        self._alarms = Alarms()
        # The client insists on a group's name, though it neither joins nor commits.
        own = {"group.id": settings.group_id, "error_cb": self._alarms}
        self._consumer = open_client(Consumer, client_config(settings, "consumer") | own)

    @property
    def finished(self) -> bool:
        return self._ends is not None and not self._unfinished

    def assign(self, partitions: int) -> None:
        """Start on each partition that is new."""
        if new := range(self._assigned, partitions):
            self._consumer.incremental_assign([self._start_of(partition) for partition in new])
            self._assigned = partitions

    def read(self) -> list[Event]:
        events = []
        for message in self._consumer.consume(_MESSAGES_AT_ONCE, _WAIT_SECONDS):
            partition, offset = message.partition() or 0, message.offset() or 0
            if error := message.error():
                self._on_error(error, partition)
            elif self._ends is not None and offset >= self._ends[partition]:
                self._unfinished.discard(partition)
            elif event := self._event_in(message):
                events.append(event)
        self._alarms.check()
        return events

    def close(self) -> None:
        self._consumer.close()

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

    def _on_error(self, error: KafkaError, partition: int) -> None:
        if error.code() == KafkaError._PARTITION_EOF:
            self._unfinished.discard(partition)
        elif error.code() == KafkaError._AUTO_OFFSET_RESET:
            log.warning("events of topic %s are gone; going on from its start", self._topic)
            self._consumer.incremental_unassign([self._start_of(partition)])
            self._consumer.incremental_assign([self._start_of(partition)])
        elif error.code() != KafkaError.GROUP_AUTHORIZATION_FAILED:
            failure = explain(error, f"read topic {self._topic}")
            if self._ends is not None or not isinstance(failure, TransientError):
                raise failure
            log.warning("%s", failure)

    def _start_of(self, partition: int) -> TopicPartition:
        return TopicPartition(self._topic, partition, OFFSET_BEGINNING)
