"""What the user chose to have drawn."""

from collections.abc import Sequence
from dataclasses import dataclass

_GRAPHS_DRAWN = 6


@dataclass(frozen=True, slots=True)
class Options:
    rows: int = 60  # The most rows of a timeline.
    by_update: bool = False
    draw_all: bool = False  # Every graph, not only those with the largest sets.
    groups: Sequence[int] = ()  # The ids to draw in full. With none, the page picks a few.

    @property
    def graphs(self) -> int | None:
        """The most graphs to draw, if there is a limit."""
        return None if self.draw_all else _GRAPHS_DRAWN
