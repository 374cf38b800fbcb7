"""A shard's records on the compacted checkpoint topic. docs/formats.md describes them.

What can grow has a key of its own, so that a commit writes only what has changed.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import msgspec

from stream_qc.errors import StreamQCError
from stream_qc.state.checkpoint import Checkpoint, NewerFormatError, checkpoint_from_json
from stream_qc.topics import Partition

KeyValue = tuple[bytes | None, bytes | None]


class Answer(msgspec.Struct, frozen=True, omit_defaults=True):
    """A graph's last published event, as far as recovery needs it."""

    seq: int
    update: int
    members: list[str]  # Under `track: largest`.
    last_group: int = 0  # Under `track: all`: the last id given out,
    live_groups: int = 0  # and how many `GroupAnswer` records there must be.


class GroupAnswer(msgspec.Struct, frozen=True, gc=False):
    members: list[str]


class IgnoredIds(msgspec.Struct, frozen=True):
    """One part of a list of ignored ids, which message settings name by its checksum."""

    parts: int
    ids: list[str]


class MergeCuts(msgspec.Struct, frozen=True, omit_defaults=True):
    """Offsets at which a live read left timestamp order: all before a cut came before all after."""

    number: int  # Counts these records, since their slots are used again.
    commit: int
    partitions: list[Partition]
    cuts: list[list[int]]  # Each has an offset for each of the partitions.
    replaces: int = 0  # The commit of the record that this one took the slot of.


_decode_answer = msgspec.json.Decoder(Answer).decode
_decode_group = msgspec.json.Decoder(GroupAnswer).decode


@dataclass
class CheckpointRecords:
    """What one commit writes, or what all commits so far have left. None deletes a record."""

    checkpoint: Checkpoint | None = None
    answers: dict[str, Answer] = field(default_factory=dict)
    groups: dict[tuple[str, int], GroupAnswer | None] = field(default_factory=dict)
    ignored: dict[tuple[str, int], IgnoredIds | None] = field(default_factory=dict)
    merge_cuts: dict[int, MergeCuts] = field(default_factory=dict)  # By slot.


def record_key(group: str, shard: int, *rest: str | int | None) -> bytes:
    return msgspec.json.encode([group, shard, *rest])


def is_key_of(key: bytes | None, group: str, shard: int) -> bool:
    return key is not None and key.startswith(_key_starts(group, shard))


def _key_starts(group: str, shard: int) -> tuple[bytes, bytes]:
    start = record_key(group, shard).removesuffix(b"]")
    return start + b"]", start + b","


def encode_records(records: CheckpointRecords, group: str, shard: int) -> Iterator[KeyValue]:
    values: dict[tuple[Any, ...], object] = {
        **{(graph,): answer for graph, answer in records.answers.items()},
        **{(graph, number): answer for (graph, number), answer in records.groups.items()},
        **{(None, "ignore", *part): ids for part, ids in records.ignored.items()},
        **{(None, "merge", slot): cuts for slot, cuts in records.merge_cuts.items()},
    }
    if records.checkpoint:
        values[()] = records.checkpoint.to_json()
    for key, value in values.items():
        yield record_key(group, shard, *key), None if value is None else msgspec.json.encode(value)


def decode_records(log: Iterable[KeyValue], group: str, shard: int) -> CheckpointRecords:
    """Return what the last record of each key says of this shard."""
    latest, records = dict(log), CheckpointRecords()
    try:
        # The version comes first, since a newer format may have other keys.
        if value := latest.pop(record_key(group, shard), None):
            records.checkpoint = checkpoint_from_json(msgspec.json.decode(value))
        starts = _key_starts(group, shard)
        for key, value in latest.items():
            if key and value and key.startswith(starts):
                _take(records, msgspec.json.decode(key)[2:], value)
    except NewerFormatError as error:
        raise StreamQCError(
            f"the checkpoint of group {group} has {error}, which a newer stream-qc wrote. "
            "Upgrade this one"
        ) from None
    except (ValueError, msgspec.DecodeError) as error:
        raise StreamQCError(
            f"the checkpoint of group {group} is damaged ({error}): something else writes to its "
            "topic. Start anew with another --group-id and --output-topic"
        ) from None
    return records


def _take(records: CheckpointRecords, key: list[Any], value: bytes) -> None:
    # There may be very many of these, and `match` takes longer than decoding one.
    if len(key) == 2 and type(key[0]) is str and type(key[1]) is int:
        records.groups[key[0], key[1]] = _decode_group(value)
        return
    match key:
        case [str(graph)]:
            records.answers[graph] = _decode_answer(value)
        case [None, "ignore", str(checksum), int(part)]:
            records.ignored[checksum, part] = msgspec.json.decode(value, type=IgnoredIds)
        case [None, "merge", int(slot)]:
            cuts = records.merge_cuts[slot] = msgspec.json.decode(value, type=MergeCuts)
            if any(len(cut) != len(cuts.partitions) for cut in cuts.cuts):
                raise ValueError("a merge cut lacks an offset")
        case _:
            raise ValueError("a key is unknown")
