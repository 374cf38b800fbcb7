"""Fetches raw batches with a consumer that is outside the group: it reads what it is told to."""

from confluent_kafka import Consumer, KafkaError, KafkaException, TopicPartition

from stream_qc.input.fetching import Fetched
from stream_qc.kafka.clients import Clients
from stream_qc.kafka.errors import explain
from stream_qc.kafka.packer import Packer
from stream_qc.settings.service import topics_in_words
from stream_qc.topics import Offsets, Partition

_POLL_SECONDS = 0.02
_METADATA_SECONDS = 1


class KafkaFetcher:
    def __init__(self, clients: Clients, consumer: Consumer) -> None:
        self._clients = clients
        self._consumer = consumer
        self._packer = Packer()
        self._assigned: dict[Partition, TopicPartition] = {}
        self._topics: list[str] = []

    def assign(self, offsets: Offsets) -> None:
        new = sorted({partition.topic for partition in offsets}.difference(self._topics))
        self._find_leaders(new)
        self._topics += new
        places = {partition: TopicPartition(*partition, at) for partition, at in offsets.items()}
        self._consumer.incremental_assign(list(places.values()))
        self._assigned |= places

    def unassign(self, partitions: list[Partition]) -> None:
        self._consumer.incremental_unassign([self._assigned.pop(each) for each in partitions])

    def fetch(self) -> Fetched | None:
        try:
            messages = self._consumer.consume(self._clients.settings.batch_records, _POLL_SECONDS)
        except KafkaException as raised:
            raise explain(raised.args[0], f"read {self._being_read()}") from None
        self._clients.errors.check()
        if not messages:
            return None
        records, errors = self._packer.pack(messages, self._topics)
        ends_reached = {}
        for message in errors:
            error, topic = message.error(), message.topic() or ""
            if error and error.code() != KafkaError._PARTITION_EOF:
                source = f"topic {topic}" if topic else self._being_read()
                raise explain(error, f"read {source}")
            ends_reached[Partition(topic, message.partition() or 0)] = message.offset() or 0
        high_watermarks = {
            partition: self._consumer.get_watermark_offsets(place, cached=True)[1]
            for partition, place in self._assigned.items()
        }
        return Fetched(records, ends_reached, high_watermarks)

    def _being_read(self) -> str:
        return topics_in_words([partition.topic for partition in self._assigned] or self._topics)

    def _find_leaders(self, topics: list[str]) -> None:
        """Left alone, the client looks for them up to a second after an assignment."""
        try:
            for topic in topics:
                self._consumer.list_topics(topic, _METADATA_SECONDS)
        except KafkaException:
            self._clients.errors.check()
