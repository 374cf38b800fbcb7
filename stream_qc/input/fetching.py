"""What reading needs of Kafka. kafka/fetcher.py provides it."""

from typing import NamedTuple, Protocol

from stream_qc.raw_batch import RawBatch
from stream_qc.topics import Offsets, Partition


class Fetched(NamedTuple):
    records: RawBatch
    ends_reached: Offsets  # Each partition that has given all that it has, with its end.
    high_watermarks: Offsets  # Negative while unknown.


class Fetcher(Protocol):
    """Reads committed records from the partitions that it is told to."""

    def assign(self, offsets: Offsets) -> None:
        """Begin to read these partitions too."""

    def unassign(self, partitions: list[Partition]) -> None:
        """Stop reading these, and drop what has been fetched ahead from them."""

    def fetch(self) -> Fetched | None:
        """Return what has come, or None after a few hundredths of a second."""
