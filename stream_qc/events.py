"""The output event, and its JSON form."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal, NamedTuple

import msgspec

EventType = Literal["appeared", "grew", "shrank", "changed", "vanished"]
_INTEGER = re.compile(r"0|-?[1-9][0-9]*")


class Source(msgspec.Struct, frozen=True):
    """The Kafka record that caused an event."""

    topic: str
    partition: int
    offset: int


class Event(msgspec.Struct):
    """One change of a graph's published set. It is also a read-only mapping of its fields."""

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

    def __iter__(self) -> Iterator[str]:
        return iter(self.__struct_fields__)

    def __len__(self) -> int:
        return len(self.__struct_fields__)

    # A Struct cannot inherit from Mapping, whose metaclass differs.
    __contains__ = Mapping.__contains__
    keys, values, items, get = Mapping.keys, Mapping.values, Mapping.items, Mapping.get

    @property
    def member_ids(self) -> list[int | str]:
        """`members`, with each id that is written as an integer given as one."""
        return with_integers(self.members)

    def to_dict(self) -> dict[str, Any]:
        """Return the event as plain data, equal to its parsed JSON."""
        fields: dict[str, Any] = msgspec.to_builtins(self)
        return fields


Mapping.register(Event)  # pandas takes column names only from a Mapping.


class LinkedEvent(Event):
    """One change of the largest set, under `link_within`."""

    evidence: list[str] = []  # The ten items that support the most edges in the set, most first.


class GroupEvent(Event):
    """One change of one group, under `track="all"`. `seq` still counts the graph's events."""

    group: int = 0  # Ids count from 1.
    ties: list[int] = []  # Each member's neighbours in the group.
    split_from: int | None = None
    merged_into: int | None = None
    evidence: list[str] = []


class _AnyEvent(GroupEvent):
    """What JSON is decoded into. The fields that it has tell which kind of event it is."""

    evidence: list[str] | None = None  # type: ignore[assignment]


class Published(NamedTuple):
    """Where a graph's events so far have left their readers."""

    seq: int
    update: int
    members: list[str]  # Under `largest`.
    groups: Mapping[int, list[str]] = {}  # Under `all`.
    last_group: int = 0


_ENCODER = msgspec.json.Encoder()
_DECODER = msgspec.json.Decoder(_AnyEvent)


def with_integers(names: Iterable[str]) -> list[int | str]:
    """Turn "7" into 7. "007" is another vertex, and stays text."""
    return [int(name) if _INTEGER.fullmatch(name) else name for name in names]


def evidence_of(event: Event) -> list[str]:
    """Return the event's evidence, which is empty without `link_within`."""
    return event.evidence if isinstance(event, GroupEvent | LinkedEvent) else []


def encode_event(event: Event) -> bytes:
    """Return the event as one line of JSON, with no line end."""
    return _ENCODER.encode(event)


def decode_event(data: bytes) -> Event:
    """Parse an event. Raises `msgspec.DecodeError` on anything else."""
    return _narrowed(_DECODER.decode(data))


def event_from_dict(fields: Any) -> Event:
    """Return the event of plain data, whose group fields may all be None. Raises `ValueError`."""
    given = fields if isinstance(fields, dict) else {}
    if given.get("group") is not None:
        return msgspec.convert(fields, GroupEvent)
    return msgspec.convert(fields, Event if given.get("evidence") is None else LinkedEvent)


def _narrowed(event: _AnyEvent) -> Event:
    values, evidence = msgspec.structs.astuple(event), event.evidence
    narrowed: GroupEvent | LinkedEvent
    if event.group:
        narrowed = GroupEvent(*values)
    elif evidence is not None:
        narrowed = LinkedEvent(*values[: len(Event.__struct_fields__)])
    else:
        return Event(*values[: len(Event.__struct_fields__)])
    narrowed.evidence = evidence or []
    return narrowed
