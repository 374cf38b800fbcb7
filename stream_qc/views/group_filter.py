"""Picks the events of one group id, and notes enough of the others to explain an empty result."""

from stream_qc.events import Event, GroupEvent
from stream_qc.views import words


class GroupFilter:
    def __init__(self, group: int) -> None:
        self.group = group
        self.graphs: set[str] = set()  # Those that have the id.
        self.events_read = 0
        self._highest = 0

    def pick(self, events: list[Event]) -> list[Event]:
        of_groups = [event for event in events if isinstance(event, GroupEvent)]
        picked: list[Event] = [event for event in of_groups if event.group == self.group]
        self.events_read += len(events)
        self.graphs.update(event.graph for event in picked)
        self._highest = max([self._highest, *(event.group for event in of_groups)])
        return picked

    def absence(self) -> str | None:
        """Why nothing was picked so far, or None if something was."""
        return None if self.graphs else words.no_such_group(self.group, self._highest)
