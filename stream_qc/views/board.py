"""The live view: each graph's current set, its size over time, and who joined and left."""

import heapq
from collections import deque
from collections.abc import Iterable

from rich import box
from rich.cells import cell_len
from rich.console import Group, RenderableType
from rich.panel import Panel
from rich.text import Text

from stream_qc.events import Event
from stream_qc.views import words
from stream_qc.views.trend import Trend

_CHANGES_KEPT = 40
_NAME_CELLS = 28
_SPARK_CELLS = 20
_ACCENT, _JOINED, _LEFT = "cyan", "green", "red"
_STYLES = {
    "appeared": f"bold {_JOINED}",
    "grew": _JOINED,
    "shrank": "yellow",
    "changed": "magenta",
    "vanished": f"bold {_LEFT}",
}


class _Graph:
    """Its trend runs along stream time, or along updates where events have no time."""

    def __init__(self, event: Event) -> None:
        self.latest = event
        self.trend = Trend(_position(event))

    def add(self, event: Event) -> None:
        if (event.ts is None) != (self.latest.ts is None):
            self.trend = Trend(_position(event))
        self.latest = event
        self.trend.add(_position(event), event.size)


class Board:
    def __init__(self, title: str) -> None:
        self._title = title
        self._events = 0
        self._graphs: dict[str, _Graph] = {}
        self._changes: deque[Event] = deque(maxlen=_CHANGES_KEPT)

    def add(self, events: Iterable[Event]) -> None:
        for event in events:
            if event.graph not in self._graphs:
                self._graphs[event.graph] = _Graph(event)
            self._graphs[event.graph].add(event)
            self._changes.appendleft(event)
            self._events += 1

    def render(self, width: int, height: int) -> RenderableType:
        """The view, laid out for a screen of this size."""
        totals = f"{words.count(len(self._graphs), 'graph')} · {words.count(self._events, 'event')}"
        title = Text.assemble(
            (" stream-qc ", f"bold reverse {_ACCENT}"), " ", words.name(self._title)
        )
        heading = _ends(title, Text(totals, "dim"), width)
        if not self._graphs:
            return Group(heading, Text("Waiting for the first event…", "dim"))

        inner, lines = max(width - 4, 16), height - 1
        if len(self._graphs) == 1:
            top = _one_graph(next(iter(self._graphs.values())), inner, lines * 2 // 3 - 2)
            label = words.name(next(iter(self._graphs)))
        else:
            top = self._many_graphs(inner, lines * 2 // 3 - 2)
            label = "Largest sets"
        parts = [heading, _panel(label, top)]
        if (room := lines - len(top) - 4) > 0:
            parts.append(_panel("Latest changes", self._latest_changes(inner, room)))
        return Group(*parts)

    def _many_graphs(self, width: int, height: int) -> list[Text]:
        room = max(height - 1 if len(self._graphs) < height else height - 2, 1)
        shown = heapq.nlargest(room, self._graphs.values(), key=lambda graph: graph.latest.size)
        rows = [[Text(title, "dim") for title in ("graph", "size", "density", "size over time")]]
        for graph in shown:
            event = graph.latest
            rows.append(
                [
                    _name(event.graph, "bold"),
                    Text(f"{event.size:>4,}"),
                    Text(f"{event.density:7.2f}" if event.size else ""),
                    Text(graph.trend.draw(min(_SPARK_CELLS, width // 5), 1)[0], _ACCENT),
                ]
            )
        lines = _align(rows)
        lines[0].append("members", "dim")
        for line, graph in zip(lines[1:], shown, strict=True):
            line.append(_members(graph.latest, width - line.cell_len, 1)[0])
        if hidden := len(self._graphs) - len(shown):
            lines.append(Text(f"and {hidden:,} more; --graph NAME shows one", "dim"))
        return lines

    def _latest_changes(self, width: int, height: int) -> list[Text]:
        events = list(self._changes)[:height]
        rows = []
        for event in events:
            row = [_name(event.graph, "bold")] if len(self._graphs) > 1 else []
            row.append(Text(f"#{event.seq}", "dim"))
            if width >= 72:
                row.append(Text(_when(event, _position(event)), "dim"))
            rows.append([*row, Text(event.type, _STYLES[event.type]), Text(f"{event.size:>3,}")])
        lines = _align(rows)
        for line, event in zip(lines, events, strict=True):
            room = width - line.cell_len
            if event.joined:
                share = room // 2 if event.left else room
                line.append(_flow(event.joined, share, 1, style=_JOINED, sign="+")[0]).append("  ")
            if event.left:
                line.append(_flow(event.left, width - line.cell_len, 1, style=_LEFT, sign="−")[0])
        return lines


def _one_graph(graph: _Graph, width: int, height: int) -> list[Text]:
    event, trend = graph.latest, graph.trend
    figures = Text.assemble(
        (words.count(event.size, "member"), f"bold {_ACCENT}"),
        f"   {words.count(event.edges, 'edge')}   density {event.density:.3f}"
        if event.size
        else "",
    )
    members = _members(event, width, max(height // 4, 1))
    lines = [_ends(figures, Text(f"update {event.update:,}", "dim"), width), *members]
    # The chart keeps its height while the members' lines come and go.
    if (chart_height := min(height - max(height // 4, 1) - 3, 10)) < 1:
        return lines
    gutter = len(f"{trend.peak:,}")
    lines.append(Text())
    for row, bars in enumerate(trend.draw(width - gutter - 2, chart_height)):
        scale = f"{trend.peak:,} ┤" if row == 0 else "│"
        lines.append(Text.assemble((scale.rjust(gutter + 2), "dim"), (bars, _ACCENT)))
    start = Text(" " * (gutter + 2) + _when(event, trend.start), "dim")
    return [*lines, _ends(start, Text(_when(event, trend.end), "dim"), width)]


def _members(event: Event, width: int, height: int) -> list[Text]:
    if not event.members:
        return [Text("the graph has no edge", "dim")]
    return _flow(event.members, width, height, marked=frozenset(event.joined))


def _flow(
    names: list[str],
    width: int,
    height: int,
    *,
    style: str = "",
    sign: str = "",
    marked: frozenset[str] = frozenset(),
) -> list[Text]:
    """As many whole names as fit in the lines, then a count of the rest."""
    lines = [Text()]
    for done, name in enumerate(names):
        piece = Text(sign, style).append(
            _name(name, f"bold {_JOINED}" if name in marked else style)
        )
        if lines[-1] and lines[-1].cell_len + 2 + piece.cell_len > width and len(lines) < height:
            lines.append(Text())
        gap = "  " if lines[-1] else ""
        rest = len(names) - done
        reserved = cell_len(f"  … {rest - 1:,} more") if rest > 1 and len(lines) == height else 0
        if done and lines[-1].cell_len + len(gap) + piece.cell_len + reserved > width:
            lines[-1].append(f"{gap}… {rest:,} more", "dim")
            break
        lines[-1].append(gap).append(piece)
    return lines


def _name(name: str, style: str) -> Text:
    # Text, unlike a plain string, is never read as markup.
    text = Text(words.name(name), style)
    text.truncate(_NAME_CELLS, overflow="ellipsis")
    return text


def _align(rows: list[list[Text]]) -> list[Text]:
    widths = [max(cell.cell_len for cell in column) for column in zip(*rows, strict=True)]
    lines = [Text() for _ in rows]
    for line, row in zip(lines, rows, strict=True):
        for cell, width in zip(row, widths, strict=True):
            line.append(cell).append(" " * (width - cell.cell_len + 2))
    return lines


def _ends(left: Text, right: Text, width: int) -> Text:
    """One line with a text at each end, or only the left one if both do not fit."""
    gap = width - left.cell_len - right.cell_len
    parts = (left, " " * gap, right) if gap > 0 else (left,)
    return Text.assemble(*parts, no_wrap=True, overflow="ellipsis")


def _panel(title: str, lines: list[Text]) -> Panel:
    body = Text("\n", no_wrap=True, overflow="ellipsis").join(lines)
    heading = Text(title, "bold not dim")
    return Panel(body, box.ROUNDED, title=heading, title_align="left", border_style="dim")


def _position(event: Event) -> float:
    return event.update if event.ts is None else event.ts


def _when(event: Event, position: float) -> str:
    return f"update {position:,.0f}" if event.ts is None else words.moment(position)
