"""The view of each graph's largest set: its members, its size over time, and its changes."""

import heapq
from functools import partial

from rich.text import Text

from stream_qc.events import Event, evidence_of
from stream_qc.views import words
from stream_qc.views.terminal.changes import Changes
from stream_qc.views.terminal.evidence import Row, complete_rows, evidence_panel
from stream_qc.views.terminal.layout import ACCENT, align, ends, figures, flow, label, rule
from stream_qc.views.terminal.size_chart import SizeChart

_SPARK_CELLS = 20
_CHART_LINES = 10


class LargestView:
    def __init__(self) -> None:
        self._graphs: dict[str, SizeChart] = {}
        self._evidence: dict[str, list[str]] = {}  # Of each graph's last set that had members.
        self._changes = Changes()

    def add(self, event: Event) -> None:
        if event.graph not in self._graphs:
            self._graphs[event.graph] = SizeChart(event)
        self._graphs[event.graph].add(event, event.size)
        if event.size:
            self._evidence[event.graph] = evidence_of(event)
        self._changes.add(event)

    def draw(self, width: int, height: int) -> list[Text]:
        upper, several = height * 2 // 3 - 1, len(self._graphs) > 1
        if several:
            lines = [rule("Largest sets", width), *self._many_graphs(width, upper)]
        else:
            ((name, graph),) = self._graphs.items()
            items, for_evidence = self._evidence.get(name, []), height // 3 + 1
            evidence = evidence_panel(items, width, for_evidence, ended=not graph.latest.size)
            if evidence:  # By its room, not its length, so that the chart stands still.
                upper -= for_evidence * 2 // 3
            lines = [rule(words.name(name), width), *_one_graph(graph, width, upper), *evidence]
        return lines + self._changes.draw(width, height - len(lines), with_graph=several)

    def _many_graphs(self, width: int, height: int) -> list[Text]:
        room = max(height - 1 if len(self._graphs) < height else height - 2, 1)
        shown = heapq.nlargest(room, self._graphs.values(), key=lambda graph: graph.latest.size)
        rows = [[Text(title, "dim") for title in ("graph", "size", "density", "size over time")]]
        for graph in shown:
            event = graph.latest
            rows.append(
                [
                    label(event.graph, "bold", width // 6),
                    Text(f"{event.size:>4,}"),
                    Text(f"{event.density:7.2f}" if event.size else ""),
                    Text(graph.trend.draw(min(_SPARK_CELLS, width // 5 + 1), 1)[0], ACCENT),
                ]
            )
        lines = align(rows)
        to_complete = [
            Row(line, partial(_member_line, event), self._evidence.get(event.graph, []))
            for line, event in zip(lines[1:], (graph.latest for graph in shown), strict=True)
        ]
        complete_rows(lines[0], to_complete, width)
        if hidden := len(self._graphs) - len(shown):
            lines.append(Text(f"and {hidden:,} more; --graph NAME shows one", "dim"))
        return lines


def _one_graph(graph: SizeChart, width: int, height: int) -> list[Text]:
    event = graph.latest
    lines = [ends(figures(event), Text(f"update {event.update:,}", "dim"), width)]
    # The members come last, so that the chart stands still while their lines come and go.
    member_lines = max(height // 4, 1)
    if (chart_height := min(height - member_lines - 3, _CHART_LINES)) > 0:
        lines += [*graph.draw(width, chart_height), Text()]
    return lines + _members(event, width, member_lines)


def _member_line(event: Event, width: int) -> Text:
    return _members(event, width, 1)[0]


def _members(event: Event, width: int, height: int) -> list[Text]:
    if not event.members:
        return [Text("the graph has no edge", "dim")]
    return flow(event.members, width, height, marked=frozenset(event.joined))
