"""The live groups of all graphs, kept so that the largest and the newest are cheap to find."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from stream_qc.events import GroupEvent

_Key = tuple[str, int]


@dataclass(slots=True, eq=False)
class LiveGroup:
    latest: GroupEvent
    # Of its first event, which is not `appeared` if the topic has lost that one.
    appeared: bool
    first_ts: float | None
    first_update: int
    arrival: int
    evidence: list[str]  # The last that was not empty.


class LiveGroups:
    def __init__(self) -> None:
        self.members = 0
        self._groups: dict[_Key, LiveGroup] = {}  # In the order of their arrival.
        self._arrivals = count()
        # An entry whose group has ended or changed size stays until it surfaces, or a rebuild.
        self._heap: list[tuple[int, float, int, _Key]] = []

    def __len__(self) -> int:
        return len(self._groups)

    def add(self, event: GroupEvent) -> None:
        key = event.graph, event.group
        group = self._groups.get(key)
        growth = event.size - (group.latest.size if group else 0)
        self.members += growth
        if not event.size:
            self._groups.pop(key, None)
        else:
            if group is None:
                appeared, arrival = event.type == "appeared", next(self._arrivals)
                group = self._groups[key] = LiveGroup(
                    event, appeared, event.ts, event.update, arrival, []
                )
            group.latest, group.evidence = event, event.evidence or group.evidence
            if growth:
                heapq.heappush(self._heap, _entry(group))
        if len(self._heap) > 2 * len(self._groups):
            self._heap = list(map(_entry, self._groups.values()))
            heapq.heapify(self._heap)

    def largest(self, number: int) -> list[LiveGroup]:
        """The largest groups; of equal ones, the newest first."""
        found: dict[_Key, LiveGroup] = {}
        while self._heap and len(found) < number:
            entry = heapq.heappop(self._heap)
            if (group := self._groups.get(entry[-1])) and _entry(group) == entry:
                found[entry[-1]] = group
        for group in found.values():
            heapq.heappush(self._heap, _entry(group))
        return list(found.values())

    def newest(self) -> Iterator[LiveGroup]:
        """All groups, the one that was read last first."""
        return reversed(self._groups.values())


def _entry(group: LiveGroup) -> tuple[int, float, int, _Key]:
    event = group.latest
    return -event.size, -(group.first_ts or 0), -group.arrival, (event.graph, event.group)
