"""The live view: each graph's current set, its size over time, and who joined and left."""

import heapq
from collections import deque
from collections.abc import Iterable

from rich.cells import cell_len
from rich.text import Text

from stream_qc.events import Event
from stream_qc.views import words
from stream_qc.views.trend import Trend

_CHANGES_KEPT = 40
_NAME_CELLS = 28
_SPARK_CELLS = 20
_CHART_LINES = 10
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

    def render(self, width: int, height: int) -> Text:
        """The view, laid out for a screen of this size."""
        totals = f"{words.count(len(self._graphs), 'graph')} · {words.count(self._events, 'event')}"
        title = Text.assemble(
            (" stream-qc ", f"bold reverse {_ACCENT}"), " ", words.name(self._title)
        )
        heading = _ends(title, Text(totals, "dim"), width)
        lines = [heading, *self._body(width, height - 1)]
        for line in lines:
            line.truncate(width, overflow="ellipsis")
        return Text("\n").join(lines)

    def _body(self, width: int, height: int) -> list[Text]:
        if not self._graphs:
            return [Text("Waiting for the first event…", "dim")]
        upper = height * 2 // 3 - 1
        if len(self._graphs) == 1:
            ((name, graph),) = self._graphs.items()
            lines = [_rule(words.name(name), width), *_one_graph(graph, width, upper)]
        else:
            lines = [_rule("Largest sets", width), *self._many_graphs(width, upper)]
        if (room := height - len(lines) - 2) > 0:
            lines += [Text(), _rule("Latest changes", width), *self._latest_changes(width, room)]
        return lines

    def _many_graphs(self, width: int, height: int) -> list[Text]:
        room = max(height - 1 if len(self._graphs) < height else height - 2, 1)
        shown = heapq.nlargest(room, self._graphs.values(), key=lambda graph: graph.latest.size)
        rows = [[Text(title, "dim") for title in ("graph", "size", "density", "size over time")]]
        for graph in shown:
            event = graph.latest
            rows.append(
                [
                    _name(event.graph, "bold", width // 6),
                    Text(f"{event.size:>4,}"),
                    Text(f"{event.density:7.2f}" if event.size else ""),
                    Text(graph.trend.draw(min(_SPARK_CELLS, width // 5 + 1), 1)[0], _ACCENT),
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
            row = [_name(event.graph, "bold", width // 6)] if len(self._graphs) > 1 else []
            row.append(Text(f"#{event.seq}", "dim"))
            if width >= (72 if len(self._graphs) == 1 else 100):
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
    lines = [_ends(figures, Text(f"update {event.update:,}", "dim"), width)]
    # The members come last, so that the chart stands still while their lines come and go.
    member_lines = max(height // 4, 1)
    if (chart_height := min(height - member_lines - 3, _CHART_LINES)) > 0:
        gutter = len(f"{trend.peak:,}") + 2
        for row, bars in enumerate(trend.draw(max(width - gutter, 1), chart_height)):
            scale = f"{trend.peak:,} ┤" if row == 0 else "│"
            lines.append(Text.assemble((scale.rjust(gutter), "dim"), (bars, _ACCENT)))
        start = Text(" " * gutter + _when(event, trend.start), "dim")
        lines += [_ends(start, Text(_when(event, trend.end), "dim"), width), Text()]
    return lines + _members(event, width, member_lines)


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
        if not lines[-1]:
            piece.truncate(max(width - reserved, 4), overflow="ellipsis")
        elif lines[-1].cell_len + len(gap) + piece.cell_len + reserved > width:
            lines[-1].append(f"{gap}… {rest:,} more", "dim")
            break
        lines[-1].append(gap).append(piece)
    return lines


def _name(name: str, style: str, cells: int = _NAME_CELLS) -> Text:
    # Text, unlike a plain string, is never read as markup.
    text = Text(words.name(name), style)
    text.truncate(min(max(cells, 4), _NAME_CELLS), overflow="ellipsis")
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
    return Text.assemble(*parts)


def _rule(title: str, width: int) -> Text:
    # There are no side borders: terminals differ on how wide some scripts are, and would bend them.
    line = "─" * (width - cell_len(title) - 4)
    return Text.assemble(("── ", "dim"), (title, "bold"), " ", (line, "dim"))


def _position(event: Event) -> float:
    return event.update if event.ts is None else event.ts


def _when(event: Event, position: float) -> str:
    return f"update {position:,.0f}" if event.ts is None else words.moment(position)
