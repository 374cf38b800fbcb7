"""What a report keeps of each graph's events: a few numbers an event, and its lasting groups."""

import math
from array import array
from dataclasses import dataclass
from functools import partial

from stream_qc.events import Event, evidence_of

GROUPS_KEPT = 8


@dataclass(slots=True)
class Group:
    """An unbroken run of events with much the same members. `start` and `end` index the events.

    It lasts while the set and the group's largest set share over half of the smaller of the two.
    """

    start: int
    end: int
    members: list[str]  # at its largest
    density: float
    evidence: list[str]  # the last that was not empty
    ended: bool = False


class Timeline:
    """When each of a graph's events happened."""

    def __init__(self, graph: str) -> None:
        self.graph = graph
        self.gaps = 0
        self.has_evidence = False
        # One entry an event. A missing time is NaN.
        self.times, self.updates = array("d"), array("d")

    def __len__(self) -> int:
        return len(self.times)

    def add(self, event: Event) -> None:
        self.times.append(math.nan if event.ts is None else event.ts)
        self.updates.append(event.update)
        self.has_evidence |= bool(evidence_of(event))


class History(Timeline):
    """The history of a graph's largest set."""

    def __init__(self, graph: str) -> None:
        super().__init__(graph)
        self.sizes, self.densities = array("i"), array("d")
        # For each member, the events at which it joined and left, in turn.
        self.turns: dict[str, array[int]] = {}
        self.members: set[str] = set()
        self.groups: list[Group] = []
        self.last_set: tuple[int, Event] | None = None  # The last event with members, by index.
        self._group: Group | None = None
        self._largest: set[str] = set()

    def add(self, event: Event) -> None:
        # Comparing the sets, unlike trusting `joined` and `left`, is right across a gap too.
        index, members = len(self), set(event.members)
        for name in members ^ self.members:
            if name not in self.turns:
                self.turns[name] = array("i")
            self.turns[name].append(index)
        super().add(event)
        self.members = members
        self.sizes.append(len(members))
        self.densities.append(event.density)
        if members:
            self.last_set = index, event
        self._follow_group(index, event)

    def _follow_group(self, index: int, event: Event) -> None:
        group, size, largest = self._group, len(self.members), len(self._largest)
        if group:
            group.end = index
            if 2 * len(self.members & self._largest) > min(size, largest):
                group.evidence = evidence_of(event) or group.evidence
                if size > largest:
                    group.members, group.density = event.members, event.density
                    self._largest = self.members
                return
            group.ended = True
        self._group, self._largest = None, self.members
        if size:
            self._group = Group(index, index, event.members, event.density, evidence_of(event))
            self._forget_brief_groups()
            self.groups.append(self._group)

    def _forget_brief_groups(self) -> None:
        """Keep the longest by time and by updates: only the end tells which of them counts."""
        if len(self.groups) < 32 * GROUPS_KEPT:
            return
        by_time, by_updates = (
            sorted(self.groups, key=partial(_length, along), reverse=True)[: GROUPS_KEPT + 1]
            for along in (self.times, self.updates)
        )
        self.groups = list({group.start: group for group in by_time + by_updates}.values())


def _length(along: "array[float]", group: Group) -> float:
    """A group that starts before the first time, as the initial graph's does, is never brief."""
    length = along[group.end] - along[group.start]
    return math.inf if math.isnan(length) else length
