"""The horizontal axis that a graph's pictures share, cut into a fixed number of bins."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from stream_qc.views import words
from stream_qc.views.page.history import Timeline

BINS = 720
Floats = NDArray[np.float64]

_MOST_TICKS = 8
# The last event has no length of its own, and would not show without this margin.
_MARGIN = 0.01
_DAY = 86400
_MONTH = 30.44 * _DAY
_CLOCK_STEPS = (1, 2, 5, 15, 30, 60, 120, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200)
_DAY_STEPS = tuple(days * _DAY for days in (1, 2, 7, 14))
_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 600, 1200, 6000, 24000)


class Axis:
    """Places events by their stream time or their update, given in rising order."""

    def __init__(self, along: Floats, *, timed: bool) -> None:
        self.timed = timed
        self.start, self.end = float(along[0]), float(along[-1])
        self._span = max((self.end - self.start) * (1 + _MARGIN), 1e-6 if self.timed else 1)
        self._along = along
        # Where each event begins, in bins; then where the last one ends.
        self.places: Floats = np.append((along - self.start) / self._span * BINS, BINS)

    def zoomed(self, events: Sequence[int]) -> "Axis":
        """The axis of only these events."""
        return Axis(self._along[np.asarray(events)], timed=self.timed)

    def label(self, event: int) -> str:
        at = float(self._along[event])
        return words.moment(at) if self.timed else f"update {at:,.0f}"

    def length(self, first: int, last: int) -> float:
        return float(self._along[last] - self._along[first])

    def length_label(self, length: float) -> str:
        return words.duration(length) if self.timed else words.count(round(length), "update")

    def average(self, values: Floats, places: Floats | None = None) -> Floats:
        """Each bin's mean of a step function, whose value i holds from place i to place i + 1."""
        places = self.places if places is None else places
        area = np.append(0, np.cumsum(values * np.diff(places)))
        means: Floats = np.diff(np.interp(np.arange(BINS + 1), places, area))
        return means

    def extremes(self, values: Floats, starts: Floats | None = None) -> tuple[Floats, Floats]:
        """Each bin's least and greatest value, however briefly it held. NaN is no value.

        Value i holds from start i, by default the place of event i. The first start must be 0.
        """
        starts = self.places[:-1] if starts is None else starts
        held = values[starts.searchsorted(np.arange(BINS), "right") - 1]
        low, high, bins = held, held.copy(), starts.astype(np.intp)
        np.fmin.at(low, bins, values)
        np.fmax.at(high, bins, values)
        return low, high

    def ticks(self) -> list[tuple[float, str]]:
        """Round values along the axis, as (share of its length, label)."""
        least, end = self._span / _MOST_TICKS, self.start + self._span
        if self.timed and least > 0.25 and words.as_date(self.start) and words.as_date(end):
            marks = _dates(self.start, end, least)
        elif self.timed and words.as_date(self.start) and self._span < 60:
            marks = [(self.start + at, f"+{at:.3g} s") for at in round_values(0, self._span, least)]
        else:
            values = round_values(self.start, end, least if self.timed else max(least, 1))
            marks = [(at, f"{at:,.12g}{' s' if self.timed else ''}") for at in values]
        return [((at - self.start) / self._span, label) for at, label in marks]


def axis_of(timeline: Timeline, by_update: bool) -> Axis:
    """Stream time where the events have it and it moves, else the count of updates."""
    times, updates = np.asarray(timeline.times), np.asarray(timeline.updates)
    known = times[~np.isnan(times)]
    # Only the initial graph's events may lack a time in a timed stream.
    complete = not np.isnan(times[updates != updates[0]]).any()
    timed = bool(not by_update and complete and len(known) > 0 and known.max() > known[0])
    along = np.nan_to_num(times, nan=known[0]) if timed else updates
    return Axis(np.maximum.accumulate(along), timed=timed)


def round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least this."""
    power = 10.0 ** math.floor(math.log10(max(least, 1e-12)))
    return next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= least)


def round_values(low: float, high: float, least_step: float) -> list[float]:
    return _multiples(low, high, round_step(least_step))


def _multiples(low: float, high: float, step: float) -> list[float]:
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)]


def _dates(start: float, end: float, least: float) -> list[tuple[float, str]]:
    if step := next((step for step in _CLOCK_STEPS + _DAY_STEPS if step >= least), None):
        moments = [datetime.fromtimestamp(at, UTC) for at in _multiples(start, end, step)]
        clock = "%H:%M:%S" if step < 60 else "%H:%M"
        return [
            (at.timestamp(), f"{at:{clock}}" if at.timestamp() % _DAY else f"{at.day} {at:%b}")
            for at in moments
        ]
    months = next(months for months in _MONTH_STEPS if months * _MONTH >= least)
    first, last = (datetime.fromtimestamp(at, UTC) for at in (start, end))
    counts = _multiples(first.year * 12 + first.month, last.year * 12 + last.month - 1, months)
    moments = [datetime(int(n) // 12, int(n) % 12 + 1, 1, tzinfo=UTC) for n in counts]
    return [(at.timestamp(), f"{at:%b %Y}" if months < 12 else f"{at:%Y}") for at in moments]
