"""How far a shard has come, and under which settings. docs/formats.md describes its JSON."""

from typing import Any

import msgspec

from stream_qc.settings.service import safe_name
from stream_qc.state.catalog import Label
from stream_qc.topics import LastRecord, Offsets, Partition

FORMAT_VERSION = 2

# In JSON these are nested by topic and then by partition.
_BY_PARTITION = ("origin", "offsets", "last_records")
_NO_TOPIC_ID = "AAAAAAAAAAAAAAAAAAAAAA"  # Format 1 stored the zero id as it is.


class EarlierReading(msgspec.Struct, frozen=True):
    """The message settings of the records before these offsets, and after the previous entry's."""

    until: Offsets
    reading: dict[str, str]


class Checkpoint(msgspec.Struct, frozen=True, kw_only=True):
    group: str
    shard: int
    history: str  # Drawn at the first start.
    commit: int  # Counts this history's transactions.
    time: float  # Unix seconds.
    graphs: str
    input_topics: dict[str, str | None]  # Each with its id.
    output_topic: str | None  # None in format 1.
    output_topic_id: str | None
    # Groups are placed as on this many partitions, so that none moves when the topic gains some.
    output_partitions: int | None = None
    origin: Offsets  # Where the first start began.
    offsets: Offsets
    last_records: dict[Partition, LastRecord] = {}
    updates: int = 0  # The valid records between the two.
    events: int | None = 0  # The sum of the graphs' seq, to notice a lost answer. None in format 1.
    initial: str | None = None  # A checksum of the initial graph, if there was one.
    engine: dict[str, str]
    reading: dict[str, str]
    earlier_readings: list[EarlierReading] = []
    snapshot: int | None = None  # The commit at which the latest snapshot was taken.

    def label(self, commit: int | None = None) -> Label:
        """Return the label of a snapshot of this history, by default one taken just here."""
        at = self.commit if commit is None else commit
        return Label(safe_name(self.group), self.shard, self.history, at)

    def to_json(self) -> dict[str, Any]:
        fields = {"version": FORMAT_VERSION, **msgspec.structs.asdict(self)}
        fields["earlier_readings"] = [
            {"until": _nested(each.until), "reading": each.reading}
            for each in self.earlier_readings
        ]
        return fields | {name: _nested(fields[name]) for name in _BY_PARTITION}


class NewerFormatError(ValueError):
    """A later release wrote the checkpoint."""


def checkpoint_from_json(fields: Any) -> Checkpoint:
    """Read any format so far. Raises `ValueError` for what is no checkpoint."""
    try:
        if fields["version"] > FORMAT_VERSION:
            raise NewerFormatError(f"format {fields['version']}")
        if fields["version"] == 1:
            fields = _from_format_1(fields)
        flat = {name: _flat(fields[name]) for name in _BY_PARTITION}
        earlier = [each | {"until": _flat(each["until"])} for each in fields["earlier_readings"]]
        return msgspec.convert(fields | flat | {"earlier_readings": earlier}, Checkpoint)
    except (LookupError, TypeError, AttributeError, msgspec.ValidationError) as error:
        raise ValueError(f"a field is missing or wrong: {error}") from None


def _from_format_1(old: dict[str, Any]) -> dict[str, Any]:
    topic = old["topic"]
    return old | {
        "input_topics": {topic: None if old["topic_id"] == _NO_TOPIC_ID else old["topic_id"]},
        "output_topic": None,
        "output_topic_id": None,
        "origin": {topic: old["origin"]},
        "offsets": {topic: old["offsets"]},
        "last_records": {},
        "events": None,
        "earlier_readings": [each | {"until": {topic: each["until"]}} for each in old["eras"]],
    }


def _nested(values: dict[Partition, Any]) -> dict[str, dict[str, Any]]:
    topics: dict[str, dict[str, Any]] = {}
    for (topic, number), value in values.items():
        topics.setdefault(topic, {})[str(number)] = value
    return topics


def _flat(topics: dict[str, dict[str, Any]]) -> dict[tuple[str, int], Any]:
    return {
        (topic, int(number)): value
        for topic, partitions in topics.items()
        for number, value in partitions.items()
    }
