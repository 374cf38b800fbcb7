"""Decoded input records in columns, each with its place in the topic."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stream_qc.formats.messages import Decoded
from stream_qc.kafka.cluster import Offsets
from stream_qc.raw_batch import RawBatch, Record
from stream_qc.updates import Updates

_COLUMNS = ("partition", "offset", "timestamp_ms", "status")


@dataclass(frozen=True, slots=True, eq=False)
class Records:
    updates: Updates
    partition: NDArray[np.int32]
    offset: NDArray[np.int64]
    timestamp_ms: NDArray[np.int64]
    status: NDArray[np.uint8]
    keys: Sequence[str] = ()  # Row i belongs to the graph keys[key_index[i]], if there are keys.
    key_index: NDArray[np.uint32] | None = None

    @classmethod
    def of(cls, raw: RawBatch, decoded: Decoded) -> "Records":
        columns = [getattr(raw, name)[decoded.record_index] for name in _COLUMNS[:-1]]
        keys = {"keys": decoded.keys, "key_index": decoded.key_index} if decoded.keys else {}
        return cls(decoded.updates, *columns, decoded.status, **keys)  # type: ignore[arg-type, call-arg]

    @classmethod
    def concat(cls, parts: Sequence["Records"]) -> "Records":
        """Join records of one graph end to end."""
        columns = [np.concatenate([getattr(part, name) for part in parts]) for name in _COLUMNS]
        return cls(Updates.concat([part.updates for part in parts]), *columns)  # type: ignore[arg-type]

    @classmethod
    def none(cls) -> "Records":
        ints, small = np.empty(0, np.int64), np.empty(0, np.uint8)
        return cls(
            Updates(ints, ints, small, np.empty(0)), np.empty(0, np.int32), ints, ints, small
        )

    def place(self, row: int) -> tuple[int, int]:
        """Return a row's partition and offset."""
        return int(self.partition[row]), int(self.offset[row])

    def __len__(self) -> int:
        return len(self.offset)

    def __getitem__(self, rows: slice | NDArray[Any]) -> "Records":
        return Records(
            self.updates[rows],
            self.partition[rows],
            self.offset[rows],
            self.timestamp_ms[rows],
            self.status[rows],
            self.keys,
            None if self.key_index is None else self.key_index[rows],
        )


class BadRecord(NamedTuple):
    record: Record
    reason: str


class Batch(NamedTuple):
    """What one turn of the loop applies. It may be empty."""

    valid: Records
    bad: list[BadRecord]
    skipped: int
    offsets: Offsets  # Where reading resumes once this batch is applied.
    lag: int
