"""What one record comes to. native/wire/reading.hpp is its twin."""

import math
from typing import NamedTuple

from stream_qc.updates import Op, RowOp

Update = tuple[str, str, Op, float]

DEFAULT_GRAPH = "default"
# The settings whose field a record may lack. Each has the bit of its place here.
OPTIONAL_FIELDS = ("op_field", "ts_field")


class Reading(NamedTuple):
    updates: list[Update]  # None of them, if the record is skipped. One with no time has NaN.
    row_op: RowOp = RowOp.NONE
    lsn: int | None = None
    commit_ms: int | None = None
    timeless: bool = False  # Whether to leave it without a time, and not take its Kafka timestamp.
    lacking: int = 0
    graph: str = DEFAULT_GRAPH
    old_graph: str | None = None  # Of its deletes, if that is another.


def of_edges(edges: list[tuple[str, str]], op: Op, ts: float) -> list[Update]:
    return [(u, v, op, ts) for u, v in edges]


def of_row(
    old: list[tuple[str, str]], new: list[tuple[str, str]], ts: float | None, graph: str
) -> Reading:
    """A record that replaces a keyed row. `old` is what it shows of the row's earlier edges."""
    time = math.nan if ts is None else ts
    updates = of_edges(old, Op.DELETE, time) + of_edges(new, Op.ADD, time)
    blank = ("0", "0", Op.TICK, time)
    return Reading(updates or [blank], RowOp.REPLACE, timeless=ts is None, graph=graph)


TOMBSTONE = of_row([], [], None, DEFAULT_GRAPH)
