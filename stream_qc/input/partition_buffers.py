"""Keeps track of a read across partitions: what is fetched, what is held, and what is due."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stream_qc.errors import StreamQCError
from stream_qc.formats.messages import Decoded, Status
from stream_qc.input.batch import BadRecord, Batch, Records
from stream_qc.input.merge import Merge
from stream_qc.kafka.cluster import Offsets
from stream_qc.raw_batch import RawBatch
from stream_qc.settings import Settings

_NO_END = 2**63 - 1
_MOST_HELD_BATCHES = 10  # Past this, a partition that runs ahead in time is no longer fetched.


@dataclass
class Lane:
    """How far one partition has been fetched. Offsets have gaps, so ends come from the broker."""

    fetched: int
    end: int
    last_eof: int = -1
    high_watermark: int = -1
    assigned: bool = False

    @property
    def finished(self) -> bool:
        return self.fetched >= self.end

    @property
    def behind(self) -> bool:
        idle = self.fetched == self.last_eof or 0 <= self.high_watermark <= self.fetched
        return not (idle or self.finished)

    @property
    def readable_end(self) -> int:
        return self.fetched if self.fetched == self.last_eof else self.high_watermark


class Lanes(dict[int, Lane]):
    """A lane for each partition, and the merge that they all feed."""

    def __init__(self, start: Offsets, end: Offsets | None, settings: Settings) -> None:
        for partition, offset in start.items():
            self[partition] = Lane(offset, _NO_END if end is None else end.get(partition, 0))
        self._settings = settings
        self._merge = Merge(start)
        self._bad: dict[tuple[int, int], BadRecord] = {}

    def wants(self, partition: int) -> bool:
        """Say whether the partition has more to give, and there is room to hold it."""
        lane, most = self[partition], _MOST_HELD_BATCHES * self._settings.batch_records
        room = self._merge.held(partition) < (most if lane.assigned else most // 2)
        return room and not lane.finished

    def take_in(self, raw: RawBatch, decoded: Decoded) -> None:
        """Sort a fetch into the merge, and move each lane on."""
        records = Records.of(raw, decoded)
        for row, reason in decoded.reasons.items():
            record = raw.record(decoded.record_index[row])
            self._bad[records.place(row)] = BadRecord(record, reason)
        for partition, lane in self.items():
            own = (
                records[np.flatnonzero(records.partition == partition)]
                if len(self) > 1
                else records
            )
            if own:
                lane.fetched = int(own.offset[-1]) + 1
                if own := own[: own.offset.searchsorted(lane.end)]:
                    self._merge.add(partition, own)
            if lane.assigned:
                lane.fetched = min(max(lane.fetched, lane.last_eof), lane.end)

    def deliver(self) -> Iterator[Batch]:
        """Yield the one batch that is due. Raise after it, if it ends at a bad record."""
        records = self._merge.take([p for p, lane in self.items() if lane.behind]) or Records.none()
        offsets = {}
        for partition, lane in self.items():
            held_from = self._merge.first_offset(partition)
            offsets[partition] = lane.fetched if held_from is None else held_from
        lag = sum(max(lane.readable_end - offsets[p], 0) for p, lane in self.items())
        bad_rows = np.flatnonzero(records.status == Status.BAD).tolist()
        bad = [self._bad.pop(records.place(row)) for row in bad_rows]
        if not bad or self._settings.on_bad_record != "stop":
            yield _batch(records, bad, offsets, lag)
            return
        rest = records[bad_rows[0] :]
        partitions, first_rows = np.unique(rest.partition, return_index=True)
        offsets |= zip(partitions.tolist(), rest.offset[first_rows].tolist(), strict=True)
        yield _batch(records[: bad_rows[0]], [], offsets, lag + len(rest))
        partition, offset = rest.place(0)
        raise StreamQCError(
            f"bad record in topic {self._settings.input_topic}, partition {partition}, offset "
            f"{offset}: {bad[0].reason}. Everything before it is committed. Correct the message "
            "settings, or pass it by with --set on_bad_record=dead-letter"
        )


def _batch(records: Records, bad: list[BadRecord], offsets: Offsets, lag: int) -> Batch:
    is_valid = records.status == Status.VALID
    valid = records if is_valid.all() else records[is_valid]
    return Batch(valid, bad, len(records) - len(valid) - len(bad), offsets, lag)
