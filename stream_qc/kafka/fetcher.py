"""Reads a shard's partitions between given offsets, as batches of decoded, merged records."""

import time
from collections.abc import Generator, Iterator

from confluent_kafka import (
    OFFSET_BEGINNING,
    Consumer,
    KafkaError,
    Message,
    TopicPartition,
)

from stream_qc.formats.messages import Decoder
from stream_qc.input.batch import Batch
from stream_qc.input.partition_buffers import Lanes
from stream_qc.kafka.clients import (
    Alarms,
    TransientError,
    client_config,
    explain,
    open_client,
)
from stream_qc.kafka.cluster import Offsets
from stream_qc.kafka.packer import Packer
from stream_qc.service.metrics import Metrics
from stream_qc.settings import Settings
from stream_qc.threads import ahead

_POLL_SECONDS = 0.02


class OpenTransactionError(TransientError):
    """A transaction has stayed open for longer than the broker should allow."""

    def __init__(self, topic: str, partition: int, offset: int) -> None:
        super().__init__(
            f"a transaction stays open at offset {offset} of partition {partition} of topic "
            f"{topic}. If this repeats, end it with kafka-transactions.sh find-hanging, then abort"
        )
        self.offset = offset


class Source:
    """A consumer outside the group's membership: it reads what it is told to."""

    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        self._settings = settings
        self._metrics = metrics
        self._alarms = Alarms()
        self._packer = Packer()
        # Per key, there is a source for each partition: each keeps less, and asks less often.
        tuning = {"queued.min.messages": 30_000, "fetch.wait.max.ms": 200}
        config = client_config(settings, "consumer", tuning if settings.per_key else None)
        config |= {"group.id": settings.group_id, "error_cb": self._alarms}
        self._consumer = open_client(Consumer, config)
        self.group_metadata = self._consumer.consumer_group_metadata()

    def close(self) -> None:
        self._consumer.close()

    def messages(self, topic: str, partition: int, end: int) -> Iterator[Message]:
        """Yield a partition's committed messages up to `end`, waiting out open transactions."""
        patience = self._settings.request_timeout + self._settings.transaction_timeout
        deadline = time.monotonic() + patience
        open_at = None
        self._find_leaders(topic)
        self._consumer.assign([TopicPartition(topic, partition, OFFSET_BEGINNING)])
        try:
            while time.monotonic() < deadline:
                for message in self._consumer.consume(self._settings.batch_records, _POLL_SECONDS):
                    if error := message.error():
                        _raise_unless_eof(error, topic)
                        if (message.offset() or 0) >= end:
                            return
                        open_at = message.offset() or 0
                    else:
                        deadline, open_at = time.monotonic() + patience, None
                        yield message
            if open_at is not None:
                raise OpenTransactionError(topic, partition, open_at)
            raise TransientError(f"cannot read partition {partition} of topic {topic} to its end")
        finally:
            self._consumer.unassign()

    def batches(
        self, start: Offsets, end: Offsets | None, settings: Settings
    ) -> Generator[Batch, None, None]:
        """Yield batches up to `end`, or for ever, decoded as `settings` say.

        There is one at least every few hundredths of a second, and the next is fetched and
        decoded while the caller applies this one.
        """
        self._find_leaders(self._settings.input_topic)
        return ahead(self._read(Lanes(start, end, settings), Decoder(settings)))

    def _read(self, lanes: Lanes, decoder: Decoder) -> Generator[Batch, None, None]:
        try:
            while not all(lane.finished for lane in lanes.values()):
                self._steer(lanes)
                self._fetch(lanes, decoder)
                yield from lanes.deliver()
        finally:
            self._consumer.unassign()

    def _steer(self, lanes: Lanes) -> None:
        for partition, lane in lanes.items():
            if lanes.wants(partition) != lane.assigned:
                place = TopicPartition(self._settings.input_topic, partition, lane.fetched)
                if lane.assigned:
                    self._consumer.incremental_unassign([place])
                else:
                    self._consumer.incremental_assign([place])
                lane.assigned = not lane.assigned

    def _fetch(self, lanes: Lanes, decoder: Decoder) -> None:
        topic = self._settings.input_topic
        messages = self._consumer.consume(self._settings.batch_records, _POLL_SECONDS)
        self._alarms.check()
        if not messages:
            return
        with self._metrics.decode.time():
            raw, errors = self._packer.pack(messages, [topic])
            decoded = decoder.decode(raw, self._settings.per_key)
        for message in errors:
            _raise_unless_eof(message.error(), topic)
            lanes[message.partition() or 0].last_eof = message.offset() or 0
        lanes.take_in(raw, decoded)
        for partition, lane in lanes.items():
            if lane.assigned:
                place = TopicPartition(topic, partition)
                _, high = self._consumer.get_watermark_offsets(place, cached=True)
                lane.high_watermark = max(lane.high_watermark, high)

    def _find_leaders(self, topic: str) -> None:
        """Left alone, the client looks for them up to a second after an assignment."""
        self._consumer.list_topics(topic, self._settings.request_timeout)


def _raise_unless_eof(error: KafkaError | None, topic: str) -> None:
    if error and error.code() != KafkaError._PARTITION_EOF:
        raise explain(error, f"read topic {topic}")
