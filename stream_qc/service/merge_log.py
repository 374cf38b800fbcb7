"""Keeps the merge's cuts with the checkpoints, so that a replay repeats the live order.

Records are written to slots, and a slot is used again once no kept snapshot is older than its
record. That bounds the topic without tombstones, which each recovery would have to read for a day.
"""

from collections import deque
from collections.abc import Mapping, Sequence

from stream_qc.state.checkpoint_records import MergeCuts
from stream_qc.topics import Offsets

_MOST_SLOTS = 16_384  # Reached only while snapshots fail or are rare.
_MOST_OFFSETS_IN_A_RECORD = 2_000


def cuts_after(stored: Mapping[int, MergeCuts], commit: int) -> list[Offsets]:
    """Return the cuts that the commits after this one made, in order."""
    return [
        dict(zip(record.partitions, cut, strict=True))
        for record in sorted(stored.values(), key=lambda record: record.number)
        if record.commit > commit
        for cut in record.cuts
    ]


def lacks_cuts_after(stored: Mapping[int, MergeCuts], commit: int) -> bool:
    """Say whether a commit after this one made cuts that have since been written over."""
    return any(record.replaces > commit for record in stored.values())


class MergeLog:
    def __init__(self, stored: Mapping[int, MergeCuts]) -> None:
        oldest_first = sorted(stored, key=lambda slot: stored[slot].number)
        self._slots = deque((slot, stored[slot].commit) for slot in oldest_first)
        self._number = max((record.number for record in stored.values()), default=0)
        self._unused_slot = max(stored, default=-1) + 1

    def records(
        self, cuts: Sequence[Offsets], commit: int, oldest_snapshot: int | None
    ) -> dict[int, MergeCuts]:
        """Return the records that hold a commit's cuts, by slot."""
        records: dict[int, MergeCuts] = {}
        if not cuts:
            return records
        partitions = sorted(cuts[0])
        step = max(_MOST_OFFSETS_IN_A_RECORD // len(partitions), 1)
        for start in range(0, len(cuts), step):
            rows = [[cut[each] for each in partitions] for cut in cuts[start : start + step]]
            slot, replaces = self._free_slot(oldest_snapshot or 0)
            self._number += 1
            self._slots.append((slot, commit))
            records[slot] = MergeCuts(self._number, commit, partitions, rows, replaces)
        return records

    def _free_slot(self, oldest_snapshot: int) -> tuple[int, int]:
        """Return a slot, and the commit of the record in it, or 0."""
        slots = self._slots
        if slots and (slots[0][1] <= oldest_snapshot or len(slots) >= _MOST_SLOTS):
            return slots.popleft()
        self._unused_slot += 1
        return self._unused_slot - 1, 0
