"""Joins a file's batches into one, in time order, holding no column twice for long."""

import unicodedata
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stream_qc.native import _tables
from stream_qc.updates import IdEncoder, Op, Updates


def join(batches: Iterable[Updates]) -> Updates:
    """Return one batch in which equal names have equal ids."""
    pool = _tables.IdPool()
    # One growing buffer a column: the memory of many freed pieces would stay with the process.
    buffers = [bytearray() for _ in range(4)]

    def append(batch: Updates) -> None:
        columns: tuple[NDArray[Any], ...] = (*pool.intern(batch), batch.op, batch.ts)
        for buffer, column in zip(buffers, columns, strict=True):
            buffer += column.data

    # A batch's names are looked up while the next batch is parsed.
    with ThreadPoolExecutor(1) as worker:
        appending = worker.submit(append, Updates.from_rows([]))
        for batch in batches:
            appending.result()
            appending = worker.submit(append, batch)
        appending.result()
    u, v, op, ts = buffers
    return Updates(
        np.frombuffer(u, np.int64),
        np.frombuffer(v, np.int64),
        np.frombuffer(op, np.uint8),
        np.frombuffer(ts, np.float64),
        pool.take_text(),
    )


def compose_accents(updates: Updates) -> tuple[Updates, int]:
    """Put every id in Unicode's composed form (NFC), and count those that this changes."""
    if updates.text.isascii() or unicodedata.is_normalized("NFC", updates.text.decode()):
        return updates, 0
    old = np.union1d(updates.u[updates.u < 0], updates.v[updates.v < 0])
    names = [updates.name(vertex) for vertex in old.tolist()]
    composed = [unicodedata.normalize("NFC", name) for name in names]
    encoder = IdEncoder()
    new = np.array([encoder.encode(name) for name in composed], np.int64)
    for column in (updates.u, updates.v):
        named = column < 0
        column[named] = new[np.searchsorted(old, column[named])]
    changed = sum(before != after for before, after in zip(names, composed, strict=True))
    return replace(updates, text=bytes(encoder.text)), changed


def fill_times_forward(ts: NDArray[np.float64]) -> None:
    """Give each row with no time that of the row above, so that it keeps its place."""
    known = ~np.isnan(ts)
    source = np.where(known, np.arange(len(ts)), known.argmax())
    ts[:] = ts[np.maximum.accumulate(source, out=source)]


def sort_by_time(updates: Updates) -> bool:
    """Sort in place, keeping the order of equal times. Return whether any row moved."""
    if not (updates.ts[1:] < updates.ts[:-1]).any():
        return False
    order = _tables.time_order(updates.ts).astype(np.intp)
    columns: tuple[NDArray[Any], ...] = (updates.u, updates.v, updates.op, updates.ts)
    for column in columns:
        # NumPy puts the copy on huge pages, which suit random reads; "clip" writes unbuffered.
        column.copy().take(order, out=column, mode="clip")
    return True


def keep_edges_with_one_direction(updates: Updates, *, timed: bool, counted: bool) -> None:
    """Make each delete that leaves the other direction standing an update with no effect."""
    if (updates.op == Op.DELETE).any():
        # With times, a repeated add would renew the edge in a window.
        rows = _tables.one_way_deletes(updates)
        updates.op[rows] = Op.TICK if timed else Op.ADD
        if counted:  # Under min_count it would be one more support, and a self-loop is none.
            updates.v[rows] = updates.u[rows]
