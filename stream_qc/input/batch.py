"""Decoded input records in columns, each with its place in its topic."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stream_qc.formats.messages import Lacking
from stream_qc.raw_batch import Record
from stream_qc.topics import LastRecord, Offsets, Partition
from stream_qc.updates import Updates


@dataclass(frozen=True, slots=True, eq=False)
class Records:
    updates: Updates
    partition: NDArray[np.int32]  # An index into the batch's `partitions`.
    offset: NDArray[np.int64]
    leader_epoch: NDArray[np.int32]
    timestamp_ms: NDArray[np.int64]
    status: NDArray[np.uint8]
    keys: Sequence[str] = ()  # Row i belongs to the graph keys[key_index[i]], if there are keys.
    key_index: NDArray[np.uint32] | None = None

    @staticmethod
    def of_columns(columns: tuple[Any, ...]) -> "Records":
        """Take what the native merge returns."""
        updates, marks, partition, offset, epoch, stamp, status, keys, key_index = columns
        updates = replace(Updates(*updates), marks=marks if len(marks) else None)
        key_index = key_index if keys else None
        return Records(updates, partition, offset, epoch, stamp, status, keys, key_index)

    def __len__(self) -> int:
        return len(self.offset)

    def __getitem__(self, rows: slice | NDArray[Any]) -> "Records":
        return Records(
            self.updates[rows],
            self.partition[rows],
            self.offset[rows],
            self.leader_epoch[rows],
            self.timestamp_ms[rows],
            self.status[rows],
            self.keys,
            None if self.key_index is None else self.key_index[rows],
        )


NO_RECORDS = Records(
    Updates.from_rows([]),
    np.empty(0, np.int32),
    np.empty(0, np.int64),
    np.empty(0, np.int32),
    np.empty(0, np.int64),
    np.empty(0, np.uint8),
)


class BadRecord(NamedTuple):
    record: Record
    reason: str


class Batch(NamedTuple):
    """What one turn of the loop applies. It may be empty."""

    partitions: Sequence[Partition]
    valid: Records
    bad: list[BadRecord]
    skipped: int
    offsets: Offsets  # Where reading resumes once this batch is applied.
    last_records: dict[Partition, LastRecord]  # Of the partitions that it has records from.
    needs_cut: bool  # A merge by time alone might put some of it before the previous batch.
    lag: int
    lacking: Sequence[Lacking] = ()  # Among the records decoded since the previous batch.

    def place(self, row: int) -> tuple[str, int, int]:
        """Return the topic, partition and offset of a valid row."""
        topic, number = self.partitions[int(self.valid.partition[row])]
        return topic, number, int(self.valid.offset[row])
