"""Fills raw batches through confluent-kafka's public methods, with a Python object a record."""

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np
from confluent_kafka import Consumer, KafkaException, Message, TopicPartition
from numpy.typing import NDArray

from stream_qc.kafka.batch_consumer import LINGER_SECONDS, WAIT_SECONDS, ErrorMessage
from stream_qc.raw_batch import Headers, RawBatch
from stream_qc.topics import Offsets, Partition


class PythonConsumer:
    def __init__(self, consumer: Consumer) -> None:
        self._consumer = consumer

    def find_leaders(self, topic: str, timeout: float) -> bool:
        try:
            self._consumer.list_topics(topic, timeout)
        except KafkaException:
            return False
        return True

    def assign(self, offsets: Offsets) -> None:
        self._consumer.incremental_assign([TopicPartition(*p, at) for p, at in offsets.items()])

    def unassign(self, partitions: Sequence[Partition]) -> None:
        self._consumer.incremental_unassign([TopicPartition(*each) for each in partitions])

    def consume(self, topics: Sequence[str], most: int) -> tuple[RawBatch, list[ErrorMessage]]:
        messages = self._consumer.consume(1, WAIT_SECONDS)
        if messages and most > 1:
            messages += self._consumer.consume(most - 1, LINGER_SECONDS)
        errors = [
            ErrorMessage(error, Partition(m.topic() or "", m.partition() or 0), m.offset() or 0)
            for m in messages
            if (error := m.error()) is not None
        ]
        records = [m for m in messages if m.error() is None] if errors else messages
        return _raw_batch(records, list(topics)), errors

    def high_watermarks(self, partitions: Sequence[Partition]) -> list[int]:
        return [
            self._consumer.get_watermark_offsets(TopicPartition(*each), cached=True)[1]
            for each in partitions
        ]

    def close(self) -> None:
        self._consumer.close()


def _raw_batch(messages: list[Message], topics: list[str]) -> RawBatch:
    def headers(row: int) -> Headers | None:
        try:
            return list(messages[row].headers() or ())  # type: ignore[arg-type]
        except (UnicodeDecodeError, SystemError):  # A name that is not UTF-8.
            return None

    parts = [*chain(map(Message.key, messages), map(Message.value, messages))]
    lengths = np.array([-1 if part is None else len(part) for part in parts], np.int64)
    sizes = np.maximum(lengths, 0)
    key, value = np.stack([sizes.cumsum() - sizes, lengths], axis=1).reshape(2, len(messages), 2)
    index = {topic: number for number, topic in enumerate(topics)}
    return RawBatch(
        buffer=b"".join(filter(None, parts)),
        topic=np.array([index[m.topic() or ""] for m in messages], np.int32),
        partition=_numbers(map(Message.partition, messages)).astype(np.int32),
        offset=_numbers(map(Message.offset, messages)),
        leader_epoch=_numbers(map(Message.leader_epoch, messages)).astype(np.int32),
        timestamp_ms=_numbers(m.timestamp()[1] for m in messages),
        key=key,
        value=value,
        topics=topics,
        headers=headers,
    )


def _numbers(values: Iterable[int | None]) -> NDArray[np.int64]:
    """An unknown one becomes -1."""
    return np.maximum(np.array([-1 if each is None else each for each in values], np.int64), -1)
