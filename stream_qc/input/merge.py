"""Merges partitions by `ts`, a batch at a time, keeping the order within each.

The order is that of always taking the earliest first record among the partitions, and on a tie
the one from the lowest partition. Sorting by each partition's running maximum of `ts` gives the
same order with no step per record, however the records were cut into batches.

A live read does not wait for an idle partition, whose next record may then come out of order.
It reports a *cut* there. A replay that merges from cut to cut repeats the live order.
"""

import math
from collections.abc import Sequence

import numpy as np

from stream_qc.input.batch import NO_RECORDS, Records
from stream_qc.input.partition_buffer import PartitionBuffer, Run


class Merge:
    def __init__(self, buffers: Sequence[PartitionBuffer]) -> None:
        self._buffers = buffers
        # The greatest (ts, partition) taken since the last cut. What came before is unknown.
        self._latest = (math.inf, 0)

    def take(self) -> tuple[Records, bool]:
        """Return what no record yet to be fetched can precede, and whether a cut comes first."""
        taken = self._due_runs()
        if not taken:
            return NO_RECORDS, False
        needs_cut = len(self._buffers) > 1 and self._note_order(taken)
        if len(taken) == 1:
            return taken[0][1].records, needs_cut
        order = np.concatenate([run.rank for _, run in taken]).argsort(kind="stable")
        return Records.concat([run.records for _, run in taken])[order], needs_cut

    def _due_runs(self) -> list[tuple[int, Run]]:
        behind = [(index, each.runs) for index, each in enumerate(self._buffers) if each.behind]
        if not all(runs for _, runs in behind):
            return []
        limit, limiter = min(
            ((runs[-1].rank[-1], index) for index, runs in behind), default=(np.inf, np.inf)
        )
        taken = []
        for index, buffer in enumerate(self._buffers):
            while buffer.runs:
                records, rank = run = buffer.runs.popleft()
                count = rank.searchsorted(limit, "right" if index <= limiter else "left")
                if count == len(rank):
                    taken.append((index, run))
                    continue
                if count:
                    taken.append((index, Run(records[:count], rank[:count])))
                    run = Run(records[count:], rank[count:])
                buffer.runs.appendleft(run)
                break
        return taken

    def _note_order(self, taken: list[tuple[int, Run]]) -> bool:
        latest = max((float(run.rank[-1]), index) for index, run in taken)
        needs_cut = min((float(run.rank[0]), index) for index, run in taken) < self._latest
        self._latest = latest
        return needs_cut
