"""Turns what Python users hold (arrays, columns, graphs, matrices) into a batch of updates.

NetworkX, SciPy and data frame libraries are recognised by what their objects can do, so that
none of them has to be installed.
"""

from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from math import isinf
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stream_qc.errors import InputError
from stream_qc.text import quoted
from stream_qc.updates import MAX_ID_DIGITS, IdEncoder, Updates

_LARGEST_EXACT_FLOAT = 2**53
_TOO_LONG = 10**4000  # Python refuses to write a much longer integer as text.


def to_updates(u: Any, v: Any = None, deleted: Any = None, ts: Any = None) -> Updates:
    """Return one update a row. `deleted` and `ts` may be single values; `u` alone is a graph."""
    if v is None:
        u, v = _ends(u)
    ids = IdEncoder()
    first, second = _id_column(u, "u", ids), _id_column(v, "v", ids)
    rows = len(first)
    if len(second) != rows:
        raise InputError(f"u has {rows} rows and v has {len(second)}; they must be equally long")
    return Updates(
        first, second, _op_column(deleted, rows), _time_column(ts, rows), bytes(ids.text)
    )


def _ends(graph: Any) -> tuple[Any, Any]:
    """Return the two ends of each edge of a graph, a sparse matrix, a frame or some pairs."""
    if hasattr(graph, "tocoo"):
        if len(graph.shape) != 2 or graph.shape[0] != graph.shape[1]:
            raise InputError(f"an adjacency matrix is square, and this one is {graph.shape}")
        rows, columns = graph.nonzero()
        return rows, columns
    if hasattr(graph, "columns"):
        if len(names := list(graph.columns)) != 2:
            raise InputError(f"the frame has {len(names)} columns; pass the two that hold the ends")
        return graph[names[0]], graph[names[1]]
    if isinstance(graph, np.ndarray):
        if graph.ndim == 2 and graph.shape[1] == 2:
            return graph[:, 0], graph[:, 1]
    elif isinstance(graph, Iterable) and not isinstance(graph, str | bytes):
        pairs = list(graph.edges() if hasattr(graph, "adj") else graph)  # type: ignore[attr-defined]
        if all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
            return [u for u, _ in pairs], [v for _, v in pairs]
    raise InputError(
        "expected two columns, a NetworkX graph, a SciPy sparse matrix or (u, v) pairs, "
        f"and this {type(graph).__name__} is none of them"
    )


def vertex_name(value: Any, where: str) -> str | int:
    """Return the text or the integer that names a vertex."""
    if isinstance(value, str):
        return value
    if isinstance(value, Integral) and not isinstance(value, bool) and abs(int(value)) < _TOO_LONG:
        return int(value)
    # A frame turns an integer column into floats as soon as it has held a missing value.
    if isinstance(value, float) and value.is_integer() and abs(value) < _LARGEST_EXACT_FLOAT:
        return int(value)
    shown = (
        "too long" if isinstance(value, int) and value.bit_length() > 64 else quoted(repr(value))
    )
    raise InputError(f"{where} is {shown}; a vertex id is text or an integer")


def seconds(value: Any) -> float:
    """Return a time as Unix seconds, or NaN for none. A time with no zone is UTC.

    An elapsed time counts from 0.
    """
    if value is None or (isinstance(value, datetime) and value != value):
        return np.nan
    if isinstance(value, datetime):
        return (value if value.tzinfo else value.replace(tzinfo=UTC)).timestamp()
    if isinstance(value, np.datetime64):
        return float(_datetime_seconds(value))
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, np.timedelta64):
        return float(_elapsed_seconds(value))
    if isinstance(value, Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            if not isinf(value):
                return float(value)
    raise InputError("a ts is a finite number of Unix seconds, a datetime, a timedelta or None")


def _datetime_seconds(times: Any) -> Any:
    return (times.astype("M8[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "s")


def _elapsed_seconds(times: Any) -> Any:
    if np.datetime_data(times.dtype)[0] in ("Y", "M", "generic") and not np.isnat(times).all():
        raise InputError(f"ts is a {times.dtype}, whose unit has no fixed length; use days or less")
    return times.astype("m8[us]") / np.timedelta64(1, "s")


def _id_column(values: Any, name: str, ids: IdEncoder) -> NDArray[np.int64]:
    if isinstance(values, list | tuple):
        items = values  # NumPy would turn a mix of integers, floats and text into one kind.
    else:
        column = np.asarray(values)
        if column.ndim != 1:
            raise InputError(
                f"{name} must be a one-dimensional array, list or column of vertex ids"
            )
        integers = column.dtype.kind in "iu" and len(column) > 0
        if integers and column.min() >= 0 and int(column.max()) < 10**MAX_ID_DIGITS:
            return np.ascontiguousarray(column, np.int64)
        if column.dtype.kind in "mM":
            raise InputError(f"{name} holds times; a vertex id is text or an integer")
        items = column.tolist()
    names = (
        item if type(item) is str else vertex_name(item, f"{name}[{row}]")
        for row, item in enumerate(items)
    )
    return np.fromiter(map(ids.encode, names), np.int64, len(items))


def _op_column(deleted: Any, rows: int) -> NDArray[np.uint8]:
    column = _stretched(False if deleted is None else deleted, "deleted", rows)
    if column.dtype != bool and not all(_is_flag(flag) for flag in _distinct(column)):
        raise InputError("deleted must hold only True and False, or 1 and 0")
    return column.astype(np.uint8)


def _distinct(column: NDArray[Any]) -> Any:
    return np.unique(column) if column.dtype.kind in "iuf" else column


def _is_flag(value: Any) -> bool:
    return isinstance(value, Real | np.bool_) and value in (0, 1)


def _time_column(ts: Any, rows: int) -> NDArray[np.float64]:
    column = _stretched(np.nan if ts is None else ts, "ts", rows)
    if column.dtype.kind == "M":
        column = _datetime_seconds(column)
    elif column.dtype.kind == "m":
        column = _elapsed_seconds(column)
    elif column.dtype.kind not in "iuf":
        column = np.array([seconds(value) for value in column.tolist()])
    times = np.ascontiguousarray(column, np.float64)
    if np.isinf(times).any():
        raise InputError("ts holds an infinite time; use NaN or None for a row with no time")
    return times


def _stretched(values: Any, name: str, rows: int) -> NDArray[Any]:
    try:
        column = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} must be one value or one column") from None
    if column.shape not in ((), (rows,)):
        raise InputError(f"{name} has the shape {column.shape}, but u and v have {rows} rows")
    return np.broadcast_to(column, rows)
