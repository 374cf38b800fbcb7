"""Makes events from the changes that the native engine returns."""

from math import isnan
from typing import TYPE_CHECKING, cast

from stream_qc.events import Event, EventType, GroupEvent, LinkedEvent
from stream_qc.native._engine import Engine
from stream_qc.settings.engine import EngineSettings

if TYPE_CHECKING:
    from stream_qc.native._engine import _Change, _GroupChange, _SetChange

# In the order of GroupChange::Type.
_GROUP_TYPES: tuple[EventType, ...] = ("vanished", "shrank", "changed", "grew", "appeared")


class SetEventBuilder:
    """Under `track: largest`, whose changes say only who left and who joined.

    For that it keeps a copy of the members. An exception such as KeyboardInterrupt can leave the
    copy behind the engine, so call `catch_up` before each engine call that returns changes.
    """

    __slots__ = ("_graph", "_links", "_members", "_seq")

    def __init__(self, graph: str, *, links: bool) -> None:
        self._links = links
        self._graph = graph
        self._members: list[str] = []
        self._seq: int | None = None  # The event that the copy is known to match.

    def catch_up(self, engine: Engine) -> None:
        if self._seq != engine.seq:
            self.assume(engine.members())
            self._seq = engine.seq

    def assume(self, members: list[str]) -> None:
        """Take these as the members that the next change starts from."""
        self._seq = None
        self._members = members

    def build(self, change: "_Change") -> Event:
        _, seq, update, time, edges, evidence, left_places, joiners = cast("_SetChange", change)
        members, self._seq = self._members, None
        was_empty = not members
        left = [members.pop(place) for place in reversed(left_places)][::-1]
        for place, name in joiners:
            members.insert(place, name)
        self._seq = seq
        joined = [name for _, name in joiners]
        kind: EventType
        if was_empty or not members:
            kind = "appeared" if was_empty else "vanished"
        else:
            kind = "changed" if joined and left else "grew" if joined else "shrank"
        ts, size = None if isnan(time) else time, len(members)
        share, listed = density(edges, size), members.copy()
        fields = self._graph, seq, kind, update, ts, size, edges, share, listed, joined, left
        return LinkedEvent(*fields, None, evidence or []) if self._links else Event(*fields)


class GroupEventBuilder:
    """Under `track: all`, whose changes are complete, so that no group is held twice."""

    __slots__ = ("_graph",)

    def __init__(self, graph: str) -> None:
        self._graph = graph

    def catch_up(self, engine: Engine) -> None:
        pass

    def assume(self, members: list[str]) -> None:
        pass

    def build(self, change: "_Change") -> Event:
        (
            _,
            seq,
            update,
            time,
            edges,
            items,
            kind,
            members,
            joined,
            left,
            group,
            ties,
            parent,
            heir,
        ) = cast("_GroupChange", change)
        ts, size = None if isnan(time) else time, len(members)
        figures = size, edges, density(edges, size)
        event = GroupEvent(
            self._graph, seq, _GROUP_TYPES[kind], update, ts, *figures, members, joined, left
        )
        event.group, event.ties = group, ties
        event.split_from, event.merged_into = parent or None, heir or None
        if items:
            event.evidence = items
        return event


EventBuilder = SetEventBuilder | GroupEventBuilder


def event_builder(graph: str, settings: EngineSettings) -> EventBuilder:
    if settings.tracks_all:
        return GroupEventBuilder(graph)
    return SetEventBuilder(graph, links=settings.links)


def density(edges: int, size: int) -> float:
    return 2 * edges / (size * (size - 1)) if size > 1 else 0.0
