"""Buffers one partition's records until the timestamp merge can release them."""

from collections import deque

from stream_qc.input.batch import Records
from stream_qc.native._wire import RecordQueue

NO_END = 2**63 - 1


class PartitionBuffer:
    """Offsets have gaps, so where a partition ends is learnt from the broker."""

    def __init__(self, queue: RecordQueue, start: int, end: int) -> None:
        self.fetched = start
        self.assigned = False
        self.end_reached = -1  # Where the broker last said that it had no more.
        self.high_watermark = -1
        self._queue = queue  # The records before the cut.
        self._end = end
        self._cut = start
        self._after_cut: deque[Records] = deque()

    @property
    def offset(self) -> int:
        """Where reading would resume, given what the merge has taken."""
        return self._queue.first_offset if self._queue else min(self.fetched, self._cut)

    @property
    def held(self) -> int:
        return len(self._queue) + sum(map(len, self._after_cut))

    @property
    def fetched_all(self) -> bool:
        return self.fetched >= self._end

    @property
    def at_cut(self) -> bool:
        return self.fetched >= self._cut and not self._queue

    @property
    def behind(self) -> bool:
        """Whether the merge must wait for more of it. An open-ended read waits for no idle one."""
        idle = self.fetched == self.end_reached or 0 <= self.high_watermark <= self.fetched
        return self.fetched < self._cut and not (idle and self._end == NO_END)

    @property
    def lag(self) -> int:
        end = self.fetched if self.fetched == self.end_reached else self.high_watermark
        return max(end - self.offset, 0)

    def add(self, records: Records) -> None:
        """Take the partition's next records."""
        self.fetched = min(int(records.offset[-1]) + 1, self._end)
        if records.offset[-1] >= self._end:
            records = records[: records.offset.searchsorted(self._end)]
        if records:
            self._after_cut.append(records)
            self.move_cut(self._cut)

    def reach_end(self, offset: int) -> None:
        self.end_reached = offset
        self.fetched = min(max(self.fetched, offset), self._end)

    def move_cut(self, cut: int) -> None:
        """Let the merge see the records before this offset."""
        self._cut = min(max(cut, self._cut), self._end)
        while self._after_cut and self._after_cut[0].offset[0] < self._cut:
            records = self._after_cut.popleft()
            if records.offset[-1] >= self._cut:
                count = records.offset.searchsorted(self._cut)
                self._after_cut.appendleft(records[count:])
                records = records[:count]
            self._queue.append(records)
