"""Decoded input records in columns, each with its place in its topic."""

from collections.abc import Sequence
from dataclasses import dataclass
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
    def concat(parts: Sequence["Records"]) -> "Records":
        """Join records end to end."""
        keys: dict[str, int] = {}
        # Slices of one batch share its names.
        numbers = {
            id(names): np.array([keys.setdefault(name, len(keys)) for name in names], np.uint32)
            for names in {id(part.keys): part.keys for part in parts}.values()
        }
        indexes = [numbers[id(p.keys)][p.key_index] for p in parts if p.key_index is not None]
        return Records(
            Updates.concat([part.updates for part in parts]),
            np.concatenate([part.partition for part in parts]),
            np.concatenate([part.offset for part in parts]),
            np.concatenate([part.leader_epoch for part in parts]),
            np.concatenate([part.timestamp_ms for part in parts]),
            np.concatenate([part.status for part in parts]),
            list(keys),
            np.concatenate(indexes) if indexes else None,
        )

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
