"""Reads partitions between given offsets, as batches of decoded, merged records."""

import time
from collections import deque
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from stream_qc.errors import StreamQCError
from stream_qc.formats.messages import Decoder, Lacking, Status
from stream_qc.input.batch import NO_RECORDS, BadRecord, Batch, Records
from stream_qc.input.fetching import Fetched, Fetcher
from stream_qc.input.partition_buffer import NO_END, PartitionBuffer
from stream_qc.input.truncation import TruncationCheck
from stream_qc.native._wire import Merge
from stream_qc.raw_batch import RawBatch
from stream_qc.settings import Settings
from stream_qc.topics import LastRecord, Offsets, Partition

_MOST_HELD_BATCHES = 10  # Past this, a partition that runs ahead in time is no longer fetched.


class Reader:
    """Reads once, from `start` to `end` or for ever.

    Each of `last_records` must be unchanged, and in an `uncompacted` topic also still there.
    `cuts` are those that an earlier read of the same records reported, in order.
    """

    def __init__(
        self,
        fetcher: Fetcher,
        settings: Settings,
        start: Offsets,
        end: Offsets | None,
        *,
        last_records: Mapping[Partition, LastRecord] | None = None,
        uncompacted: Collection[str] = (),
        cuts: Iterable[Offsets] = (),
        time_decoding: Callable[[float], None] = lambda seconds: None,
    ) -> None:
        self._fetcher = fetcher
        self._settings = settings
        self._decoder = Decoder(settings)
        self._time_decoding = time_decoding
        self._partitions = sorted(start)
        self._index = {partition: index for index, partition in enumerate(self._partitions)}
        self._merge = Merge(len(self._partitions))
        self._more_is_due = False  # Whether the merge last stopped at a full batch.
        self._buffers = [
            PartitionBuffer(
                self._merge.queue(index),
                start[each],
                NO_END if end is None else max(start[each], end.get(each, 0)),
            )
            for each, index in self._index.items()
        ]
        self._checks = [
            TruncationCheck(
                each, (last_records or {}).get(each), compacted=each.topic not in uncompacted
            )
            for each in self._partitions
        ]
        self._cuts = deque([*cuts, dict.fromkeys(start, NO_END)])
        self._bad: dict[tuple[int, int], BadRecord] = {}
        self._lacking: list[Lacking] = []

    def batches(self) -> Generator[Batch, None, None]:
        """Yield a batch, perhaps an empty one, at least every few hundredths of a second."""
        try:
            self._pass_cut()
            while not self._finished():
                self._assign()
                if fetched := self._fetcher.fetch():
                    self._take_in(fetched)
                yield from self._deliver()
                # While records keep coming, one batch leaves for each that comes. That way the
                # caller applies the backlog of a merge while the next is being fetched.
                while self._pass_cut() or (self._more_is_due and not (fetched and self._behind())):
                    yield from self._deliver()
        finally:
            if assigned := [p for p, i in self._index.items() if self._buffers[i].assigned]:
                self._fetcher.unassign(assigned)

    def _finished(self) -> bool:
        all_taken = all(each.fetched_all and each.at_cut for each in self._buffers)
        return all_taken and not any(check.pending for check in self._checks)

    def _behind(self) -> bool:
        return any(buffer.behind for buffer in self._buffers)

    def _pass_cut(self) -> bool:
        if not self._cuts or not all(buffer.at_cut for buffer in self._buffers):
            return False
        cut = self._cuts.popleft()
        for partition, buffer in zip(self._partitions, self._buffers, strict=True):
            buffer.move_cut(cut.get(partition, 0))
        return True

    def _assign(self) -> None:
        """Fetch from each partition that has more to give, while there is room to hold it."""
        most = _MOST_HELD_BATCHES * self._settings.batch_records
        starts, stops = {}, []
        for partition, buffer, check in zip(
            self._partitions, self._buffers, self._checks, strict=True
        ):
            room = buffer.held < (most if buffer.assigned else most // 2)
            wanted = check.pending or (room and not buffer.fetched_all)
            if wanted and not buffer.assigned:
                starts[partition] = check.start(buffer.fetched)
            elif buffer.assigned and not wanted:
                stops.append(partition)
            buffer.assigned = wanted
        if stops:
            self._fetcher.unassign(stops)
        if starts:
            self._fetcher.assign(starts)

    def _take_in(self, fetched: Fetched) -> None:
        if raw := fetched.records:
            started = time.perf_counter()
            decoded = self._decoder.decode(raw, self._settings.per_key)
            self._time_decoding(time.perf_counter() - started)
            self._lacking += decoded.lacking
            rows = decoded.record_index if len(decoded.status) > len(raw) else slice(None)
            records = Records(
                decoded.updates,
                self._partition_indexes(raw)[rows],
                raw.offset[rows],
                raw.leader_epoch[rows],
                raw.timestamp_ms[rows],
                decoded.status,
                decoded.keys,
                decoded.key_index if decoded.keys else None,
            )
            for row, reason in decoded.reasons.items():
                index, record = int(records.partition[row]), raw.record(decoded.record_index[row])
                if record.offset >= self._buffers[index].fetched:
                    self._bad[index, record.offset] = BadRecord(record, reason)
            self._buffer(records)
        for partition, end in fetched.ends_reached.items():
            index = self._index[partition]
            self._checks[index].reach(end, self._buffers[index].fetched)
            self._buffers[index].reach_end(end)
        for partition, high in fetched.high_watermarks.items():
            buffer = self._buffers[self._index[partition]]
            buffer.high_watermark = max(buffer.high_watermark, high)

    def _partition_indexes(self, raw: RawBatch) -> NDArray[np.int32]:
        if len(self._partitions) == 1:
            return np.zeros(len(raw), np.int32)
        table = np.zeros((len(raw.topics), max(p.number for p in self._partitions) + 1), np.int32)
        for (topic, number), index in self._index.items():
            if topic in raw.topics:
                table[raw.topics.index(topic), number] = index
        return table[raw.topic, raw.partition]

    def _buffer(self, records: Records) -> None:
        present = np.flatnonzero(np.bincount(records.partition)).tolist()
        for index in present:
            own = records[np.flatnonzero(records.partition == index)] if present[1:] else records
            if new := self._checks[index].new_records(own, self._buffers[index].fetched):
                self._buffers[index].add(new)

    def _take(self) -> tuple[Records, bool]:
        """Return what no record yet to be fetched can precede, and whether a cut comes first."""
        most = self._settings.batch_records
        taken = self._merge.take([buffer.behind for buffer in self._buffers], most)
        merged, needs_cut = taken or (NO_RECORDS, False)
        records = merged if isinstance(merged, Records) else Records.of_columns(merged)
        self._more_is_due = len(records) >= most
        return records, needs_cut

    def _deliver(self) -> Iterator[Batch]:
        """Yield the one batch that is due. Raise after it, if it ends at a bad record."""
        records, needs_cut = self._take()
        offsets = {p: each.offset for p, each in zip(self._partitions, self._buffers, strict=True)}
        lag = sum(buffer.lag for buffer in self._buffers)
        bad_rows = np.flatnonzero(records.status == Status.BAD).tolist()
        bad = [self._bad.pop((records.partition[row], records.offset[row])) for row in bad_rows]
        if not bad or self._settings.on_bad_record != "stop":
            yield self._batch(records, bad, offsets, needs_cut, lag)
            return
        rest = records[bad_rows[0] :]
        for index, row in zip(*np.unique(rest.partition, return_index=True), strict=True):
            offsets[self._partitions[index]] = int(rest.offset[row])
        yield self._batch(records[: bad_rows[0]], [], offsets, needs_cut, lag + len(rest))
        record, reason = bad[0]
        raise StreamQCError(
            f"bad record in topic {record.topic}, partition {record.partition}, offset "
            f"{record.offset}: {reason}. Everything before it is committed. Correct the message "
            "settings, or pass it by with --set on_bad_record=dead-letter"
        )

    def _batch(
        self, records: Records, bad: list[BadRecord], offsets: Offsets, needs_cut: bool, lag: int
    ) -> Batch:
        is_valid = records.status == Status.VALID
        valid = records if is_valid.all() else records[is_valid]
        last_rows = np.full(len(self._partitions), -1)
        np.maximum.at(last_rows, records.partition, np.arange(len(records)))
        last_records = {
            partition: LastRecord(int(records.offset[row]), int(records.leader_epoch[row]))
            for partition, row in zip(self._partitions, last_rows.tolist(), strict=True)
            if row >= 0
        }
        skipped = len(records) - len(valid) - len(bad)
        lacking, self._lacking = self._lacking, []
        return Batch(
            self._partitions, valid, bad, skipped, offsets, last_records, needs_cut, lag, lacking
        )
