"""Notices that a partition no longer holds what was read from it, as after an unclean election.

Such a partition may have grown past the old offset again, so its end tells nothing. Each read
therefore begins one record early, and must meet the last record again under its leader epoch.
"""

from stream_qc.errors import PositionLostError
from stream_qc.input.batch import Records
from stream_qc.topics import LastRecord, Partition


class TruncatedError(PositionLostError):
    def __init__(self, partition: Partition, offset: int) -> None:
        super().__init__(
            f"{partition} no longer has the records that were read up to offset {offset}: it was "
            "truncated and written again, as after an unclean leader election"
        )
        self.partition = partition


class TruncationCheck:
    """`compacted` says that the last record may be gone though nothing is wrong."""

    def __init__(self, partition: Partition, last: LastRecord | None, *, compacted: bool) -> None:
        self.pending = last is not None  # Until the read is back where it was.
        self._partition = partition
        self._last = last
        self._compacted = compacted
        self._missing = False

    def start(self, offset: int) -> int:
        """Return where to fetch from, in order to go on from this offset."""
        self.pending = self._missing = self._last is not None
        return offset if self._last is None else self._last.offset

    def new_records(self, records: Records, offset: int) -> Records:
        """Check the fetched records that lie before `offset`, and return the rest."""
        if self.pending and self._last:
            old = int(records.offset.searchsorted(offset))
            for row in range(old):
                epochs = (int(records.leader_epoch[row]), self._last.leader_epoch)
                other_epoch = min(epochs) >= 0 and epochs[0] != epochs[1]
                if records.offset[row] != self._last.offset or other_epoch:
                    raise TruncatedError(self._partition, offset)
                self._missing = False
            self.reach(int(records.offset[-1]) + 1, offset)
            records = records[old:]
        if records:
            self._last = LastRecord(int(records.offset[-1]), int(records.leader_epoch[-1]))
        return records

    def reach(self, reached: int, offset: int) -> None:
        """Note that the partition has given all that it has before `reached`."""
        if self.pending and reached >= offset:
            if self._missing and not self._compacted:
                raise TruncatedError(self._partition, offset)
            self.pending = False
