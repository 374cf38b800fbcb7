"""The view of one group in full: its size over time, members, ties, evidence and changes."""

import heapq
from functools import partial

from rich.text import Text

from stream_qc.events import GroupEvent
from stream_qc.views import words
from stream_qc.views.terminal.changes import Changes, newcomers, split_or_merge
from stream_qc.views.terminal.clock import when
from stream_qc.views.terminal.evidence import Row, complete_rows, evidence_panel
from stream_qc.views.terminal.layout import ACCENT, JOINED, LEFT, align, figures, flow, label, rule
from stream_qc.views.terminal.size_chart import SizeChart

_CHART_LINES = 6
_LINES_FOR_CHANGES = 6
_BAR_CELLS = 8
_GAP = 2


class OneGroupView:
    """Ids count per graph, so several graphs may have the id. Then it lists them."""

    def __init__(self, group: int) -> None:
        self._id = group
        self._graphs: dict[str, _Group] = {}

    def __bool__(self) -> bool:
        return bool(self._graphs)

    def add(self, event: GroupEvent) -> None:
        if event.group == self._id and event.graph not in self._graphs:
            self._graphs[event.graph] = _Group(event)
        if group := self._graphs.get(event.graph):
            group.add(event)

    def draw(self, width: int, height: int) -> list[Text]:
        if len(self._graphs) == 1:
            return next(iter(self._graphs.values())).draw(width, height)
        latest = (group.latest for group in self._graphs.values())
        events = heapq.nlargest(max(height - 3, 1), latest, key=lambda event: event.size)
        sizes = [words.count(e.size, "member") if e.size else "ended" for e in events]
        lines = align(
            [
                [label(event.graph, "bold", width // 3), Text(size, ACCENT)]
                for event, size in zip(events, sizes, strict=True)
            ]
        )
        rows = [
            Row(line, partial(_member_line, event), self._graphs[event.graph].evidence)
            for line, event in zip(lines, events, strict=True)
        ]
        head = Text(" " * lines[0].cell_len)
        complete_rows(head, rows, width)
        if not any(row.evidence for row in rows):  # Members alone need no title.
            head = Text()
        title = f"Group {self._id} of {len(self._graphs):,} graphs"
        return [rule(title, width), Text("--graph NAME shows one in full", "dim"), head, *lines]


class _Group:
    def __init__(self, first: GroupEvent) -> None:
        self._first = self.latest = first
        self._last_live = first
        self.evidence: list[str] = []  # The last that was not empty.
        self._chart = SizeChart(first)
        self._changes = Changes()

    def add(self, event: GroupEvent) -> None:
        """Take any event of the graph: the others move time on, and may name this group."""
        own = event.group == self._first.group
        if own:
            self.latest = event
            self._last_live = event if event.size else self._last_live
            self.evidence = event.evidence or self.evidence
        if own or self.latest.size:
            self._chart.add(event, self.latest.size)
        if own or self._first.group in (event.split_from, event.merged_into):
            self._changes.add(event)

    def draw(self, width: int, height: int) -> list[Text]:
        first, event = self._first, self.latest
        origin = split_or_merge(first) if first.type == "appeared" else "first seen"
        lines = [
            rule(f"Group {event.group} of {words.name(event.graph)}", width),
            figures(event) if event.size else _ending(event),
            Text(f"{origin or 'appeared'} at {when(first)}", "dim"),
        ]
        # Members and evidence matter most, so the chart and the changes get what they leave.
        room = height - len(lines) - 2
        members = self._members(width, room)
        for_evidence = max(room - len(members), room // 2)
        evidence = evidence_panel(self.evidence, width, for_evidence, ended=not event.size)
        if len(members) + len(evidence) > room:
            members = self._members(width, room - len(evidence))
        spare = room - len(members) - len(evidence)
        chart_height = min(spare - _LINES_FOR_CHANGES - 1, _CHART_LINES)
        if chart_height > 1 and self._chart.has_length:
            lines += self._chart.draw(width, chart_height)
        title = "Members" if event.size else "Last members"
        ties = ", and their ties to the others" if self._last_live.size and width >= 50 else ""
        lines += [Text(), rule(title + ties, width), *members, *evidence]
        return lines + self._changes.draw(width, height - len(lines), with_graph=False)

    def _members(self, width: int, height: int) -> list[Text]:
        if not self._last_live.size:  # Only its `vanished` was read.
            return flow(self.latest.left, width, max(height, 1))
        return _ties_in_columns(self._last_live, width, max(height, 1))


def _member_line(event: GroupEvent, width: int) -> Text:
    return flow(event.members, width, 1)[0]


def _ending(event: GroupEvent) -> Text:
    return Text(f"{split_or_merge(event) or 'vanished'} at {when(event)}", f"bold {LEFT}")


def _ties_in_columns(event: GroupEvent, width: int, height: int) -> list[Text]:
    """The best tied first, down the columns. The bars give way if that lets more members fit."""
    others, joined = event.size - 1, newcomers(event)
    pairs = zip(event.members, event.ties, strict=True)
    members = heapq.nsmallest(width * height // _BAR_CELLS + 1, pairs, key=lambda pair: -pair[1])
    names = [label(n, f"bold {JOINED}" if n in joined else "", width // 2) for n, _ in members]
    counts = [Text(f"{ties:>{len(str(others))}}/{others}", "dim") for _, ties in members]
    bars = [_bar(ties / max(others, 1)) for _, ties in members]
    for parts in ((names, bars, counts), (names, counts)):
        cells = align([list(row) for row in zip(*parts, strict=True)])
        columns = max((width + 2 * _GAP) // (cells[0].cell_len + _GAP), 1)
        if cells[0].cell_len - _GAP <= width and columns * height >= event.size:
            break
    if columns * height < event.size:
        cells = cells[: columns * (height - 1)]
    rows = -(-len(cells) // columns)
    lines = [Text(" " * _GAP).join(cells[row::rows]) for row in range(rows)]
    for line in lines:
        line.rstrip()
    if rest := event.size - len(cells):
        lines.append(Text(f"… {rest:,} more; --json prints all", "dim"))
    return lines


def _bar(share: float) -> Text:
    """Full only for a member that is tied to all the others."""
    filled = int(share * _BAR_CELLS)
    return Text.assemble(("━" * filled, ACCENT), ("─" * (_BAR_CELLS - filled), "dim"))
