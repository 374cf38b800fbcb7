"""A frame of the live view: a heading above the view that suits the events."""

from rich.text import Text

from stream_qc.events import Event, GroupEvent
from stream_qc.views import words
from stream_qc.views.damage import damage
from stream_qc.views.group_filter import GroupFilter
from stream_qc.views.terminal.all_groups import AllGroupsView
from stream_qc.views.terminal.largest import LargestView
from stream_qc.views.terminal.layout import ACCENT, ends
from stream_qc.views.terminal.one_group import OneGroupView


class Board:
    """Shows the largest sets, the live groups, or the one group that the filter names."""

    def __init__(self, title: str, only: GroupFilter | None = None) -> None:
        self._title, self._only = title, only
        self._events = self._damaged = 0
        self._graphs: set[str] = set()
        # The graphs whose latest event is of a group, and those that have a largest set now.
        self._with_groups: set[str] = set()
        self._with_set: set[str] = set()
        self._largest, self._all = LargestView(), AllGroupsView()
        self._one = OneGroupView(only.group) if only else None

    def add(self, events: list[Event]) -> None:
        if self._only:
            self._only.pick(events)
        for event in events:
            if damage(event):
                self._damaged += 1
                continue
            self._events += 1
            self._graphs.add(event.graph)
            self._with_set.discard(event.graph)
            if isinstance(event, GroupEvent):
                self._with_groups.add(event.graph)
                (self._all if self._one is None else self._one).add(event)
            else:
                self._with_groups.discard(event.graph)
                if event.size:
                    self._with_set.add(event.graph)
                self._largest.add(event)

    def render(self, width: int, height: int) -> Text:
        """The view, laid out for a screen of this size."""
        totals = f"{words.count(len(self._graphs), 'graph')} · {words.count(self._events, 'event')}"
        if self._damaged:
            totals += f" · {self._damaged:,} damaged"
        title = Text.assemble(
            (" stream-qc ", f"bold reverse {ACCENT}"), " ", words.name(self._title)
        )
        lines = [ends(title, Text(totals, "dim"), width), *self._body(width, height - 1)]
        for line in lines:
            line.truncate(width, overflow="ellipsis")
        return Text("\n").join(lines[: max(height, 1)])

    def _body(self, width: int, height: int) -> list[Text]:
        if not self._events:
            return [Text("Waiting for the first event…", "dim")]
        if self._one:
            return self._one.draw(width, height)
        if self._only:
            reason = Text(f"So far {self._only.absence() or 'its events are damaged'}.", "dim")
            return [Text(f"Waiting for group {self._only.group}…"), reason]
        # After a change of `track` the topic holds both kinds. The one with live answers wins.
        if not self._all.groups and (self._with_set or not self._with_groups):
            return self._largest.draw(width, height)
        if not self._with_set:
            return self._all.draw(width, height)
        graphs = words.count(len(self._with_set), "graph")
        note = Text(f"Not shown: the largest set of {graphs}; --graph NAME shows one", "dim")
        return [*self._all.draw(width, height - 1), note]
