"""Merges partitions by `ts`, a batch at a time, keeping the order within each.

The order is that of always taking the earliest first record among the partitions, and on a tie
the one from the lowest partition. Sorting by each partition's running maximum of `ts` gives the
same order with no step per record, however the records were cut into batches.
"""

from collections import deque
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stream_qc.input.batch import Records


class _Run(NamedTuple):
    records: Records
    rank: NDArray[np.float64]  # The running maximum of ts.


class Merge:
    def __init__(self, partitions: Iterable[int]) -> None:
        self._waiting: dict[int, deque[_Run]] = {p: deque() for p in sorted(partitions)}

    def add(self, partition: int, records: Records) -> None:
        """Queue the partition's next records. One with no time follows the one before it."""
        runs = self._waiting[partition]
        floor = runs[-1].rank[-1] if runs else -np.inf
        runs.append(_Run(records, np.maximum.accumulate(np.fmax(records.updates.ts, floor))))

    def held(self, partition: int) -> int:
        return sum(len(run.rank) for run in self._waiting[partition])

    def first_offset(self, partition: int) -> int | None:
        runs = self._waiting[partition]
        return int(runs[0].records.offset[0]) if runs else None

    def take(self, behind: Collection[int]) -> Records | None:
        """Return what no record yet to be fetched from a partition in `behind` can precede."""
        if not all(self._waiting[partition] for partition in behind):
            return None
        limit, limiter = min(
            ((self._waiting[partition][-1].rank[-1], partition) for partition in behind),
            default=(np.inf, np.inf),
        )
        taken = []
        for partition, runs in self._waiting.items():
            while runs:
                records, rank = runs.popleft()
                cut = rank.searchsorted(limit, "right" if partition <= limiter else "left")
                if cut:
                    taken.append(_Run(records[:cut], rank[:cut]))
                if cut < len(rank):
                    runs.appendleft(_Run(records[cut:], rank[cut:]))
                    break
        if len(taken) <= 1:
            return taken[0].records if taken else None
        order = np.concatenate([run.rank for run in taken]).argsort(kind="stable")
        return Records.concat([run.records for run in taken])[order]
