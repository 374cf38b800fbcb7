"""A batch of edge updates in columns: what every reader makes and the tracker takes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from math import isnan, nan
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from stream_qc.errors import InputError
from stream_qc.text import quoted

MAX_ID_BYTES = 4096
MAX_ID_DIGITS = 18
_LENGTH_BITS = 16


class Op(IntEnum):
    ADD = 0
    DELETE = 1
    TICK = 2


class RowOp(IntEnum):
    """What an update does to a keyed row. native/common/row_marks.hpp tells more."""

    NONE = 0
    REPLACE = 1
    CREATE = 2
    TRUNCATE = 3
    CONTINUE = 4  # A further update of the same record.


class IdEncoder:
    """Turns vertex names into the numbers of an id column, collecting the text they refer to."""

    def __init__(self) -> None:
        self.text = bytearray()
        self._known: dict[str, int] = {}

    def encode(self, vertex: str | int) -> int:
        name = str(vertex)
        if name not in self._known:
            self._known[name] = self._encode_new(name)
        return self._known[name]

    def _encode_new(self, name: str) -> int:
        digits = name.isascii() and name.isdigit() and len(name) <= MAX_ID_DIGITS
        if digits and (name[0] != "0" or name == "0"):
            return int(name)
        try:
            encoded = name.encode()
        except UnicodeEncodeError:
            raise InputError(f"the id {quoted(name)} is not valid Unicode") from None
        if not 0 < len(encoded) <= MAX_ID_BYTES:
            raise InputError(
                f"the id {quoted(name)} has {len(encoded)} bytes; an id has 1 to {MAX_ID_BYTES}"
            )
        offset = len(self.text)
        self.text += encoded
        return ~(offset << _LENGTH_BITS | len(encoded))


@dataclass(frozen=True, slots=True, eq=False)
class Updates:
    """Row i applies `op[i]` to the edge between `u[i]` and `v[i]`, at `ts[i]` seconds or NaN.

    An id of 0 or more is that integer, which is how every name written as a plain decimal of up
    to 18 digits is held. A negative id is `~(offset << 16 | length)` into the UTF-8 of `text`.
    Under `rows: per-key`, `marks` has three numbers for each update, which tell its keyed row.
    """

    u: NDArray[np.int64]
    v: NDArray[np.int64]
    op: NDArray[np.uint8]
    ts: NDArray[np.float64]
    text: bytes = b""
    marks: NDArray[np.uint64] | None = None

    def __len__(self) -> int:
        return len(self.op)

    def __getitem__(self, rows: slice | NDArray[Any]) -> "Updates":
        marks = None if self.marks is None else self.marks[rows]
        return Updates(self.u[rows], self.v[rows], self.op[rows], self.ts[rows], self.text, marks)

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[str | int, str | int, int, float | None]]) -> Self:
        """Build a batch from (u, v, op, ts) rows. The ids of a tick are ignored."""
        ids = IdEncoder()
        us, vs, ops, times = [], [], [], []
        for u, v, op, ts in rows:
            us.append(0 if op == Op.TICK else ids.encode(u))
            vs.append(0 if op == Op.TICK else ids.encode(v))
            ops.append(op)
            times.append(nan if ts is None else ts)
        return cls(
            np.array(us, np.int64),
            np.array(vs, np.int64),
            np.array(ops, np.uint8),
            np.array(times, np.float64),
            bytes(ids.text),
        )

    @classmethod
    def concat(cls, batches: Sequence["Updates"]) -> Self:
        """Join batches end to end. Each one's whole text is kept, even if it is a slice."""
        if not batches:
            return cls.from_rows([])
        us, vs, start = [], [], 0
        for batch in batches:
            us.append(_moved(batch.u, start))
            vs.append(_moved(batch.v, start))
            start += len(batch.text)
        marks = [batch.marks for batch in batches if batch.marks is not None]
        return cls(
            np.concatenate(us),
            np.concatenate(vs),
            np.concatenate([batch.op for batch in batches]),
            np.concatenate([batch.ts for batch in batches]),
            b"".join(batch.text for batch in batches),
            np.concatenate(marks) if marks else None,
        )

    def row_op(self, row: int) -> RowOp:
        return RowOp.NONE if self.marks is None else RowOp(int(self.marks[row, 1]) >> 32)

    def truncates(self) -> list[int]:
        if self.marks is None:
            return []
        return np.flatnonzero(self.marks[:, 1] >> 32 == RowOp.TRUNCATE).tolist()

    def name(self, vertex: int) -> str:
        """Return the name that an entry of `u` or `v` stands for."""
        if vertex >= 0:
            return str(vertex)
        offset, length = divmod(~int(vertex), 1 << _LENGTH_BITS)
        return self.text[offset : offset + length].decode()

    def rows(self) -> Iterator[tuple[str, str, Op, float | None]]:
        columns = (self.u.tolist(), self.v.tolist(), self.op.tolist(), self.ts.tolist())
        for u, v, op, ts in zip(*columns, strict=True):
            yield self.name(u), self.name(v), Op(op), None if isnan(ts) else ts


def _moved(ids: NDArray[np.int64], text_start: int) -> NDArray[np.int64]:
    return np.where(ids < 0, ids - (text_start << _LENGTH_BITS), ids) if text_start else ids
