"""What the fetcher needs of a consumer. native_consumer.py and python_consumer.py provide it."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from confluent_kafka import KafkaError

from stream_qc.raw_batch import RawBatch
from stream_qc.topics import Offsets, Partition

WAIT_SECONDS = 0.02  # For a first message.
LINGER_SECONDS = 0.004  # For more, so that a steady stream is not taken a few records at a time.


class ErrorMessage(NamedTuple):
    """A message that is no record, such as the end of a partition. The topic may be empty."""

    error: KafkaError
    partition: Partition
    offset: int


class BatchConsumer(Protocol):
    """It is outside the group. Its calls raise KafkaException."""

    def find_leaders(self, topic: str, timeout: float) -> bool:
        """Return whether the brokers answered in time."""

    def assign(self, offsets: Offsets) -> None: ...

    def unassign(self, partitions: Sequence[Partition]) -> None: ...

    def consume(self, topics: Sequence[str], most: int) -> tuple[RawBatch, list[ErrorMessage]]:
        """Return what has come. Every record belongs to one of `topics`."""

    def high_watermarks(self, partitions: Sequence[Partition]) -> list[int]:
        """Return them as the last fetch from each told them; negative if none has."""

    def close(self) -> None: ...
