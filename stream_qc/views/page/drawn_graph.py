"""One graph's groups as the page refers to them: their colours, links and lengths."""

import math

from stream_qc.views.page.axis import BINS, Axis
from stream_qc.views.page.group_history import GroupHistory, Life

_COLOURS = 8


class DrawnGraph:
    """`chosen` are the groups drawn in full, and `listed` those with a row in the list."""

    def __init__(
        self, history: GroupHistory, axis: Axis, anchor: str, chosen: list[Life], listed: list[Life]
    ) -> None:
        self.history, self.axis, self.chosen, self.listed = history, axis, chosen, listed
        self._anchor = anchor
        self._colours = {life.id: 1 + i % _COLOURS for i, life in enumerate(chosen)}
        self._linked = {life.id for life in chosen + listed}

    def colour(self, life: Life) -> int:
        """The number of its colour in the style sheet; 0, which is grey, unless it is chosen."""
        return self._colours.get(life.id, 0)

    def anchor(self, group: int) -> str:
        return f"{self._anchor}-{group}"

    def link(self, group: int, prefix: str = "") -> str:
        text = f"{prefix}{group}"
        return f'<a href="#{self.anchor(group)}">{text}</a>' if group in self._linked else text

    def extent(self, life: Life) -> tuple[float, float]:
        """Where it begins and ends, as shares of the axis."""
        places = self.axis.places
        return places[life.events[0]] / BINS, places[life.last_event] / BINS

    def lasted(self, life: Life) -> str:
        length = self.axis.length_label(self.axis.length(life.events[0], life.last_event))
        return length if self._start_is_known(life) else f"≥ {length}"

    def origin(self, life: Life) -> str:
        if life.split_from:
            return f"split from {self.link(life.split_from, 'group ')}"
        return "appeared" if self._start_is_known(life) else "first seen"

    def fate(self, life: Life) -> str:
        if life.merged_into:
            return f"merged into {self.link(life.merged_into, 'group ')}"
        return "vanished" if life.ended else "live at the end"

    def _start_is_known(self, life: Life) -> bool:
        """A group of the initial graph has no time, and is drawn from the first time there is."""
        timeless = self.axis.timed and math.isnan(self.history.times[life.events[0]])
        return life.appeared and not timeless
