"""What a report keeps of a graph's groups: each one's sizes, members, splits and merges."""

from array import array
from collections import defaultdict

from stream_qc.events import Event, GroupEvent
from stream_qc.views.page.history import Timeline

# A member's tie level is how many of these shares of the other members it reaches. 0 is absent.
TIE_PERCENTS = (0, 60, 80, 100)


class Life:
    """One group, from the first of its events that was read."""

    __slots__ = (
        *(
            "_levels",
            "appeared",
            "events",
            "evidence",
            "evidence_event",
            "id",
            "largest",
            "members",
        ),
        *("merged_into", "sizes", "split_from", "tie_levels"),
    )

    def __init__(self, first: GroupEvent) -> None:
        self.id = first.group
        self.appeared = first.type == "appeared"  # Else its beginning is missing.
        self.split_from = first.split_from
        self.merged_into: int | None = None
        # For each of its events, the index among the graph's events and the size.
        self.events, self.sizes = array("i"), array("i")
        # The last event at its largest, and who was in it then, or who left if that is all we know.
        self.largest, self.members = first, first.members or first.left
        # The last evidence that was not empty, and the index of its event among the graph's.
        self.evidence: list[str] = []
        self.evidence_event = 0
        # For each member, the index among this group's events and the new tie level, in turn.
        self.tie_levels: dict[str, array[int]] = {}
        self._levels: dict[str, int] = {}

    @property
    def peak(self) -> int:
        return len(self.members)

    @property
    def ended(self) -> bool:
        return not self.sizes[-1]

    @property
    def last_event(self) -> int:
        """The index of the graph's event up to which it lived."""
        return self.events[-1] if self.ended else -1

    def add(self, index: int, event: GroupEvent) -> None:
        level_of = {ties: _tie_level(ties, event.size - 1) for ties in set(event.ties)}
        levels = dict(zip(event.members, map(level_of.__getitem__, event.ties), strict=True))
        gone = dict.fromkeys(self._levels.keys() - levels.keys(), 0)
        for name, level in (levels.items() - self._levels.items()) | gone.items():
            self.tie_levels.setdefault(name, array("i")).extend((len(self.events), level))
        self._levels = levels
        self.events.append(index)
        self.sizes.append(event.size)
        self.merged_into = event.merged_into
        if event.evidence:
            self.evidence, self.evidence_event = event.evidence, index
        if event.size >= self.peak:
            self.largest, self.members = event, event.members


class GroupHistory(Timeline):
    def __init__(self, graph: str) -> None:
        super().__init__(graph)
        self.lives: dict[int, Life] = {}
        self.live_counts = array("i")  # One entry an event.
        # For a group's id, the groups that split from it, and those that merged into it.
        self.split_off: defaultdict[int, list[int]] = defaultdict(list)
        self.merged_in: defaultdict[int, list[int]] = defaultdict(list)

    @property
    def peak(self) -> int:
        return max(life.peak for life in self.lives.values())

    def add(self, event: Event) -> None:
        assert isinstance(event, GroupEvent)
        life = self.lives.get(event.group)
        was_live = life is not None and not life.ended
        if life is None:
            life = self.lives[event.group] = Life(event)
        life.add(len(self), event)
        super().add(event)
        others = (self.live_counts[-1] if self.live_counts else 0) - was_live
        self.live_counts.append(others + (not life.ended))
        if event.split_from:
            self.split_off[event.split_from].append(event.group)
        if event.merged_into:
            self.merged_in[event.merged_into].append(event.group)

    def relatives(self, life: Life) -> list[Life]:
        """The groups that a split or a merge connects with this one, as far as they were read."""
        later = self.split_off.get(life.id, []) + self.merged_in.get(life.id, [])
        ids = dict.fromkeys([life.split_from, life.merged_into, *later])
        return [self.lives[id_] for id_ in ids if id_ in self.lives]


def _tie_level(ties: int, others: int) -> int:
    return sum(100 * ties >= percent * others for percent in TIE_PERCENTS)
