"""The latest events, newest first, with who joined and left."""

from collections import deque

from rich.text import Text

from stream_qc.events import Event, GroupEvent
from stream_qc.views.terminal.clock import when
from stream_qc.views.terminal.layout import JOINED, LEFT, align, flow, label, rule

_KEPT = 40
_CELLS_FOR_NAMES = 22
_STYLES = {
    "appeared": f"bold {JOINED}",
    "grew": JOINED,
    "shrank": "yellow",
    "changed": "magenta",
    "vanished": f"bold {LEFT}",
}


class Changes:
    def __init__(self) -> None:
        self._events: deque[Event] = deque(maxlen=_KEPT)

    def add(self, event: Event) -> None:
        self._events.appendleft(event)

    def draw(self, width: int, height: int, *, with_graph: bool) -> list[Text]:
        """A titled panel of at most this height, or nothing if no event fits."""
        events = list(self._events)[: max(height - 2, 0)]
        if not events:
            return []
        rows = []
        for event in events:
            row = [label(event.graph, "bold", width // 6)] if with_graph else []
            if isinstance(event, GroupEvent):
                row.append(Text(f"group {event.group}"))
            else:
                row.append(Text(f"#{event.seq}", "dim"))
            if width >= (100 if with_graph else 72):
                row.append(Text(when(event), "dim"))
            rows.append([*row, Text(event.type, _STYLES[event.type]), Text(f"{event.size:>3,}")])
        lines = align(rows)
        for line, event in zip(lines, events, strict=True):
            if isinstance(event, GroupEvent):
                _append_group_change(line, event, width)
            else:
                _append_moves(line, event, width)
        return [Text(), rule("Latest changes", width), *lines]


def newcomers(event: GroupEvent) -> frozenset[str]:
    """Those who just joined a group that was there before."""
    return frozenset(() if event.type == "appeared" else event.joined)


def split_or_merge(event: GroupEvent) -> str:
    if event.split_from:
        return f"split from {event.split_from}"
    return f"merged into {event.merged_into}" if event.merged_into else ""


def _append_group_change(line: Text, event: GroupEvent, width: int) -> None:
    if relation := split_or_merge(event):
        line.append(relation, "bold").append("  ")
    if width - line.cell_len >= _CELLS_FOR_NAMES:
        _append_moves(line, event, width)
    line.rstrip()


def _append_moves(line: Text, event: Event, width: int) -> None:
    room = width - line.cell_len
    if event.joined:
        share = room // 2 if event.left else room
        line.append(flow(event.joined, share, 1, style=JOINED, sign="+")[0]).append("  ")
    if event.left:
        line.append(flow(event.left, width - line.cell_len, 1, style=LEFT, sign="−")[0])
