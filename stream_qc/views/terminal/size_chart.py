"""A count over the stream, as a bar chart with a scale."""

from rich.text import Text

from stream_qc.events import Event
from stream_qc.views.terminal.clock import position, when
from stream_qc.views.terminal.layout import ACCENT, ends
from stream_qc.views.terminal.trend import Trend


class SizeChart:
    """Runs along stream time, or along updates where events have no time."""

    def __init__(self, event: Event) -> None:
        self.latest = event
        self.trend = Trend(position(event))

    @property
    def has_length(self) -> bool:
        return self.trend.end > self.trend.start

    def add(self, event: Event, size: int) -> None:
        if (event.ts is None) != (self.latest.ts is None):
            self.trend = Trend(position(event))
        self.latest = event
        self.trend.add(position(event), size)

    def draw(self, width: int, height: int) -> list[Text]:
        """Bars of this height, and a line below them with the first and last position."""
        trend, lines = self.trend, []
        gutter = len(f"{trend.peak:,}") + 2
        for row, bars in enumerate(trend.draw(max(width - gutter, 1), height)):
            scale = f"{trend.peak:,} ┤" if row == 0 else "│"
            lines.append(Text.assemble((scale.rjust(gutter), "dim"), (bars, ACCENT)))
        start = Text(" " * gutter + when(self.latest, trend.start), "dim")
        return [*lines, ends(start, Text(when(self.latest, trend.end), "dim"), width)]
