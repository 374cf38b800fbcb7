"""The view of the live groups: the largest, the newest, and the latest changes."""

from functools import partial
from itertools import islice

from rich.text import Text

from stream_qc.events import GroupEvent
from stream_qc.views import words
from stream_qc.views.terminal.changes import Changes, newcomers
from stream_qc.views.terminal.evidence import CELLS_FOR_A_COLUMN, Row, complete_rows
from stream_qc.views.terminal.layout import ACCENT, align, ends, flow, label, rule
from stream_qc.views.terminal.live_groups import LiveGroup, LiveGroups
from stream_qc.views.terminal.size_chart import SizeChart

_LINES_FOR_A_CHART = 28
_CHART_LINES = 3
_LINES_FOR_THE_NEWEST = 10


class AllGroupsView:
    def __init__(self) -> None:
        self.groups = LiveGroups()
        self._changes = Changes()
        self._chart: SizeChart | None = None
        self._now = -float("inf")
        self._updates: dict[str, int] = {}  # Each graph counts its own.

    def add(self, event: GroupEvent) -> None:
        self.groups.add(event)
        self._changes.add(event)
        self._updates[event.graph] = event.update
        if event.ts is not None:
            self._now = max(self._now, event.ts)
        self._chart = self._chart or SizeChart(event)
        self._chart.add(event, len(self.groups))

    def draw(self, width: int, height: int) -> list[Text]:
        several = len(self._updates) > 1
        totals = Text.assemble(
            (words.count(len(self.groups), "live group"), f"bold {ACCENT}"),
            f"   {words.count(self.groups.members, 'member')}" if self.groups else "",
        )
        hint = "--graph NAME --group ID" if several else "--group ID"
        lines = [ends(totals, Text(f"watch {hint} shows one in full", "dim"), width)]
        # Partitions are read at their own pace, so a count over several graphs has no one time.
        if self._chart and self._chart.has_length and not several and height >= _LINES_FOR_A_CHART:
            lines += [*self._chart.draw(width, _CHART_LINES), Text()]
        if self.groups:
            room = height - len(lines)
            for_changes = room // 3 if room // 3 > 3 else 0
            lines += self._tables(width, room - for_changes, several)
        return lines + self._changes.draw(width, height - len(lines), with_graph=several)

    def _tables(self, width: int, height: int, several: bool) -> list[Text]:
        room = max(height - 2, 1)
        # Without a table of their own, new groups would hide behind the large ones.
        crowded = len(self.groups) > room and height >= _LINES_FOR_THE_NEWEST
        for_newest = (room - 2) // 3 if crowded else 0
        largest = self.groups.largest(room - 2 - for_newest if crowded else room)
        others = (group for group in self.groups.newest() if group not in largest)
        newest = list(islice(others, for_newest))

        head, *lines = self._rows(largest + newest, width, several)
        title = "Largest groups" if len(largest) < len(self.groups) else "Groups, largest first"
        table = [rule(title, width), head, *lines[: len(largest)]]
        if newest:
            table += [Text(), rule("Newest of the rest", width), *lines[len(largest) :]]
        return table

    def _rows(self, groups: list[LiveGroup], width: int, several: bool) -> list[Text]:
        """The columns' titles, then a line for each group."""
        events = [group.latest for group in groups]
        columns = [
            _right_aligned("group", [str(event.group) for event in events], "bold"),
            _right_aligned("size", [f"{event.size:,}" for event in events], ACCENT),
        ]
        for_evidence = CELLS_FOR_A_COLUMN if any(group.evidence for group in groups) else 0
        if width - for_evidence >= (72 if several else 60):
            columns += [
                _right_aligned("density", [f"{event.density:.2f}" for event in events], ""),
                _right_aligned("age", list(map(self._age, groups)), "dim"),
            ]
        if several:
            graphs = (label(event.graph, "bold", width // 6) for event in events)
            columns.insert(0, [Text("graph", "dim"), *graphs])
        head, *lines = align([list(row) for row in zip(*columns, strict=True)])
        rows = [
            Row(line, partial(_members, group.latest), group.evidence)
            for line, group in zip(lines, groups, strict=True)
        ]
        complete_rows(head, rows, width)
        return [head, *lines]

    def _age(self, group: LiveGroup) -> str:
        if group.first_ts is None:
            age = words.count(self._updates[group.latest.graph] - group.first_update, "update")
        else:
            age = words.duration(self._now - group.first_ts)
        return age if group.appeared else f"≥ {age}"


def _members(event: GroupEvent, width: int) -> Text:
    return flow(event.members, width, 1, marked=newcomers(event))[0]


def _right_aligned(title: str, values: list[str], style: str) -> list[Text]:
    width = max(map(len, [title, *values]))
    return [Text(title.rjust(width), "dim"), *(Text(value.rjust(width), style) for value in values)]
