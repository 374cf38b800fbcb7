"""What the service needs of Kafka. kafka/backend.py provides it, and the tests do so in memory.

Any call may raise `TransientError`, or a `StreamQCError` that no retry mends.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import AbstractContextManager
from typing import Protocol

from stream_qc.events import Event
from stream_qc.input.fetching import Fetcher
from stream_qc.raw_batch import Headers, Record
from stream_qc.state.checkpoint_records import KeyValue
from stream_qc.topics import GroupOffset, Offsets, Partition, Topic


class Cluster(Protocol):
    def describe_all(self, names: Collection[str]) -> dict[str, Topic | None]:
        """Return each topic, or None if there is none. No single broker can hold this up."""

    def topic_config(self, name: str) -> dict[str, str]:
        """Return the topic's configuration, or nothing if this user may not see it."""

    def first_offsets(self, partitions: Collection[Partition]) -> Offsets: ...

    def end_offsets(self, partitions: Collection[Partition], *, committed: bool) -> Offsets:
        """Return where partitions end; if `committed`, before the first open transaction."""

    def group_offsets(self, partitions: Collection[Partition]) -> dict[Partition, GroupOffset]:
        """Return the offsets that the group has committed. A partition with none is left out."""

    def unreachable(self) -> str:
        """Return what to tell the user when Kafka does not answer."""


class CheckpointLog(Protocol):
    def read(self, end: int | None = None) -> Iterable[KeyValue]:
        """Yield the shard's committed records, up to `end` or all of them.

        Raises `OpenTransactionError` if a transaction hides some for too long.
        """


class Sink(Protocol):
    """A shard's transactional producer. After any failure, only a new one will do."""

    @property
    def size_limit(self) -> int:
        """The bytes of the largest record that it takes."""

    def fence(self) -> None:
        """Shut out every earlier owner of the shard, and settle its open transaction."""

    def begin(self) -> None: ...

    def partition_of(self, key: bytes, partitions: int) -> int:
        """Return the partition that `send` chooses for this key, among so many."""

    def send(
        self,
        topic: str,
        key: bytes | None,
        value: bytes | None,
        *,
        partition: int = -1,
        headers: Headers = (),
    ) -> None:
        """Queue a record. Its key chooses the partition, unless one is given."""

    def flush(self) -> None:
        """Wait until the brokers have all that was sent."""

    def send_offsets(self, offsets: Offsets, metadata: str) -> None: ...

    def commit(self) -> None:
        """If this raises, the transaction may have been committed all the same."""

    def abort(self) -> None: ...


class Membership(Protocol):
    def poll(self, timeout: float) -> None: ...

    def leave(self) -> None: ...


class Backend(Protocol):
    @property
    def cluster(self) -> Cluster: ...

    def ensure_topic(
        self,
        name: str,
        partitions: int,
        *,
        least_replicas: int,
        config: Mapping[str, str] | None = None,
        tuning: Mapping[str, str] | None = None,
    ) -> Topic:
        """Return the topic, creating it first if it is missing. It can do without `tuning`."""

    def join(self, on_change: Callable[[set[int], bool], None]) -> Membership:
        """`on_change` gets the shards owned, and whether the others were lost without notice."""

    def open_shard(
        self, shard: int, partitions: int, batch_bytes: int
    ) -> AbstractContextManager[tuple[Fetcher, CheckpointLog, Sink]]: ...

    def published(self) -> Iterable[list[Event]]:
        """Yield the output topic's committed events, with an empty batch now and then."""

    def hidden_records(self, partitions: Collection[Partition]) -> Iterable[list[Record]]:
        """Yield the records from the start of each transaction that outlasts its time-out.

        While it waits for that, it yields empty batches.
        """

    def close(self) -> None: ...
