"""The checkpoint: a shard's committed progress, as JSON records on a compacted topic.

Each transaction writes one `Checkpoint`, and an `Answer` for each graph that had an event, so
its cost does not grow with the number of graphs. Keys are `[group, shard]` and
`[group, shard, graph]`; shard n uses partition n.
"""

from collections.abc import Iterable
from typing import NamedTuple

import msgspec
from confluent_kafka import Message

from stream_qc.errors import StreamQCError
from stream_qc.kafka.cluster import Offsets
from stream_qc.settings.service import safe_name
from stream_qc.state.catalog import Label

FORMAT_VERSION = 1

# Compaction spares the open segment, which each recovery must read.
TOPIC_CONFIG = {
    "cleanup.policy": "compact",
    "segment.bytes": "16777216",
    "segment.ms": "3600000",
}


class Era(msgspec.Struct, frozen=True):
    """Records before these offsets, and after the previous era's, were read with these settings."""

    until: Offsets
    reading: dict[str, str]


class Checkpoint(msgspec.Struct, frozen=True, kw_only=True):
    version: int = FORMAT_VERSION
    group: str
    shard: int
    history: str
    commit: int  # Counts this history's transactions.
    time: float  # Unix seconds.
    graphs: str
    topic: str
    topic_id: str
    origin: Offsets  # Where the first start began.
    offsets: Offsets
    updates: int = 0  # The valid records between the two.
    initial: str | None = None  # A checksum of the initial graph, if there was one.
    engine: dict[str, str]
    reading: dict[str, str]
    eras: list[Era] = []
    snapshot: int | None = None  # The commit at which the latest snapshot was taken.

    def label(self, commit: int | None = None) -> Label:
        """Return the label of a snapshot of this history, by default one taken just here."""
        at = self.commit if commit is None else commit
        return Label(safe_name(self.group), self.shard, self.history, at)


class Answer(msgspec.Struct, frozen=True):
    """A graph's last published event, as far as recovery needs it."""

    seq: int = 0
    update: int = 0
    members: list[str] = []


class Committed(NamedTuple):
    checkpoint: Checkpoint | None
    answers: dict[str, Answer]


class _Versioned(msgspec.Struct):
    version: int


def record_key(group: str, shard: int, graph: str | None = None) -> bytes:
    return msgspec.json.encode([group, shard] if graph is None else [group, shard, graph])


def read_committed(messages: Iterable[Message], group: str, shard: int) -> Committed:
    """Return what the last of a checkpoint partition's messages say of this shard."""
    latest = {message.key() or b"": message.value() for message in messages}
    own_key = record_key(group, shard)
    answer_prefix = own_key.removesuffix(b"]") + b","
    try:
        if (head := latest.get(own_key)) is None:
            return Committed(None, {})
        if (version := msgspec.json.decode(head, type=_Versioned).version) > FORMAT_VERSION:
            raise StreamQCError(
                f"the checkpoint of group {group} has format {version}, which a newer stream-qc "
                "wrote. Upgrade this one"
            )
        answers = {
            msgspec.json.decode(key)[2]: msgspec.json.decode(value, type=Answer)
            for key, value in latest.items()
            if value and key.startswith(answer_prefix)
        }
        return Committed(msgspec.json.decode(head, type=Checkpoint), answers)
    except msgspec.DecodeError as error:
        raise StreamQCError(
            f"the checkpoint of group {group} is damaged ({error}): something else writes to its "
            "topic. Start anew with another --group-id and --output-topic"
        ) from None
