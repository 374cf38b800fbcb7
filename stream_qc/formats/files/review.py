"""Looks over a file's rows, once all are read, for signs that they are not what was meant."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from stream_qc.formats.files.given_columns import speak_of_actions
from stream_qc.formats.files.layout import Layout
from stream_qc.formats.files.refusals import unclear
from stream_qc.formats.files.times import LATEST_LIKELY_SECONDS
from stream_qc.settings import Settings
from stream_qc.settings.fields import show
from stream_qc.updates import Updates

_FEW_ROWS = 10
_ROWS_TRIED_FIRST = 20_000


def doubts_of_whole(
    updates: Updates, layout: Layout, bad_rows: int, settings: Settings
) -> Iterator[str]:
    """`updates` are in time order."""
    rows = len(updates) + bad_rows
    if not rows:
        yield "it is empty: there are no rows of edges"
    if layout.declared_rows and layout.declared_rows != rows:
        yield f"it declares {layout.declared_rows:,} rows but has {rows:,}; it may be cut or edited"
    if settings.header is None and not layout.lines_before_rows and _starts_with_counts(updates):
        if updates.v[0] > updates.u[0]:  # It is then larger than any id.
            raise unclear(
                "the first row seems to count the vertices and edges",
                [[u, v] for u, v, _, _ in updates[:4].rows()],
                "Pass --header yes to skip it, or --header no if it is an edge.",
            )
        yield "the first row may count the vertices and edges; if so, pass --header yes"
    if len(updates) and not np.isnan(updates.ts[0]):
        yield from _doubts_of_times(updates.ts)
    if layout.actions:
        return
    if speak_of_actions(settings.columns or ()):
        yield "with no --link-within, each row is an edge between its actor and its item"
        return
    limit = _bipartite_limit(settings.alpha)
    if layout.bipartite:
        yield f"the graph is bipartite, and its ids are read as left:ID and right:ID{limit}"
    elif limit and _has_two_sides(updates):
        yield f"no id stands in both columns, so the graph is bipartite{limit}"


def _doubts_of_times(ts: NDArray[np.float64]) -> Iterator[str]:
    if ts[-1] >= LATEST_LIKELY_SECONDS:
        yield (
            f"the latest time, {ts[-1]:.0f} seconds, is thousands of years away; "
            "if the times are milliseconds, pass --time-unit ms"
        )
    known = ts[np.searchsorted(ts, 0, "right") :]
    after_1973 = int(np.searchsorted(known, 1e8))
    if 0 < after_1973 < len(known) and known[after_1973] > 1e9:
        yield f"the time {known[0]:g} lies decades before the others; it may be cut short"


def _starts_with_counts(updates: Updates) -> bool:
    if len(updates) < 4 or updates.v[0] != len(updates) - 1:
        return False
    return int(updates.u[0]) - int(max(updates.u[1:].max(), updates.v[1:].max())) in (0, 1)


def _has_two_sides(updates: Updates) -> bool:
    # Nearly every other graph is ruled out by a few of its rows.
    parts = (updates[:_ROWS_TRIED_FIRST], updates)
    return len(updates) > _FEW_ROWS and not any(
        np.intersect1d(np.unique(part.u), np.unique(part.v), assume_unique=True).size
        for part in parts
    )


def _bipartite_limit(alpha: Fraction) -> str:
    """A bipartite set of n vertices has at most n²/4 edges."""
    if alpha <= Fraction(1, 2):
        return ""
    size = int(2 * alpha / (2 * alpha - 1))
    if size * size // 4 < alpha * size * (size - 1) / 2:
        size -= 1
    return (
        f"; it can hold no large dense set: at α = {show(alpha)}, none of more than {size:,} "
        "vertices. Larger ones need --alpha 0.5 or less"
    )
