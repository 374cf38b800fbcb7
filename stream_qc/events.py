"""The output event, and its JSON form."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import msgspec

EventType = Literal["appeared", "grew", "shrank", "changed", "vanished"]


class Source(msgspec.Struct, frozen=True):
    """The Kafka record that caused an event."""

    topic: str
    partition: int
    offset: int


class Event(msgspec.Struct):
    """One change of a graph's published set. Fields also read as `event["size"]`."""

    graph: str
    seq: int
    type: EventType
    update: int
    ts: float | None
    size: int
    edges: int
    density: float
    members: list[str]
    joined: list[str]
    left: list[str]
    source: Source | None = None

    def __getitem__(self, field: str) -> Any:
        if field not in self.__struct_fields__:
            raise KeyError(field)
        return getattr(self, field)

    def to_dict(self) -> dict[str, Any]:
        """Return the event as plain data, equal to its parsed JSON."""
        fields: dict[str, Any] = msgspec.to_builtins(self)
        return fields


class GroupEvent(Event):
    """One change of one group, under `track="all"`. `seq` still counts the graph's events."""

    group: int = 0  # Ids count from 1.
    ties: list[int] = []  # Each member's neighbours in the group.
    split_from: int | None = None
    merged_into: int | None = None
    evidence: list[str] = []


class Published(NamedTuple):
    """Where a graph's events so far have left their readers."""

    seq: int
    update: int
    members: list[str]  # Under `largest`.
    groups: Mapping[int, list[str]] = {}  # Under `all`.
    last_group: int = 0


_ENCODER = msgspec.json.Encoder()
_DECODER = msgspec.json.Decoder(GroupEvent)


def encode_event(event: Event) -> bytes:
    """Return the event as one line of JSON, with no line end."""
    return _ENCODER.encode(event)


def decode_event(data: bytes) -> Event:
    """Parse an event. Raises `msgspec.DecodeError` on anything else."""
    return _narrowed(_DECODER.decode(data))


def event_from_dict(fields: Any) -> Event:
    """Return the event of plain data, whose group fields may all be None. Raises `ValueError`."""
    has_group = isinstance(fields, dict) and fields.get("group") is not None
    return msgspec.convert(fields, GroupEvent if has_group else Event)


def _narrowed(event: GroupEvent) -> Event:
    if event.group:
        return event
    return Event(*msgspec.structs.astuple(event)[: len(Event.__struct_fields__)])
