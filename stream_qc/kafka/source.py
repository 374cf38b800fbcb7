"""Reads a shard's partitions between given offsets, as batches of decoded, merged records."""

import time
from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np
from confluent_kafka import (
    OFFSET_BEGINNING,
    Consumer,
    KafkaError,
    Message,
    TopicPartition,
)

from stream_qc.errors import StreamQCError
from stream_qc.formats.messages import Decoded, Status, make_decoder
from stream_qc.kafka.background import one_ahead
from stream_qc.kafka.clients import (
    Alarms,
    TransientError,
    client_config,
    explain,
    open_client,
)
from stream_qc.kafka.cluster import Offsets
from stream_qc.kafka.merge import Merge
from stream_qc.kafka.records import BadRecord, Batch, Records
from stream_qc.metrics import Metrics
from stream_qc.settings import Settings

_POLL_SECONDS = 0.02
_NO_END = 2**63 - 1
_MOST_HELD_BATCHES = 10  # Past this, a partition that runs ahead in time is no longer fetched.


@dataclass
class _Lane:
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


class Source:
    """A consumer outside the group's membership: it reads what it is told to."""

    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        self._settings = settings
        self._metrics = metrics
        self._alarms = Alarms()
        # Per key, there is a source for each partition: each keeps less, and asks less often.
        tuning = {"queued.min.messages": 30_000, "fetch.wait.max.ms": 200}
        config = client_config(settings, "consumer", tuning if settings.per_key else None)
        config |= {"group.id": settings.group_id, "error_cb": self._alarms}
        self._consumer = open_client(Consumer, config)
        self.group_metadata = self._consumer.consumer_group_metadata()

    def close(self) -> None:
        self._consumer.close()

    def messages(self, topic: str, partition: int, end: int) -> Iterator[Message]:
        """Yield a partition's committed messages up to `end`, waiting out open transactions."""
        patience = self._settings.request_timeout + 2 * self._settings.transaction_timeout
        deadline = time.monotonic() + patience
        self._find_leaders(topic)
        self._consumer.assign([TopicPartition(topic, partition, OFFSET_BEGINNING)])
        try:
            while time.monotonic() < deadline:
                for message in self._consumer.consume(self._settings.batch_records, _POLL_SECONDS):
                    if error := message.error():
                        self._raise_unless_eof(error, topic)
                        if (message.offset() or 0) >= end:
                            return
                    else:
                        deadline = time.monotonic() + patience
                        yield message
            raise TransientError(f"cannot read topic {topic} up to offset {end}")
        finally:
            self._consumer.unassign()

    def batches(
        self, start: Offsets, end: Offsets | None, settings: Settings
    ) -> Generator[Batch, None, None]:
        """Yield batches up to `end`, or for ever, decoded as `settings` say.

        There is one at least every few hundredths of a second, and the next is fetched and
        decoded while the caller applies this one.
        """
        lanes = {p: _Lane(at, _NO_END if end is None else end.get(p, 0)) for p, at in start.items()}
        self._find_leaders(self._settings.input_topic)
        return one_ahead(self._read(lanes, settings))

    def _find_leaders(self, topic: str) -> None:
        """Left alone, the client looks for them up to a second after an assignment."""
        self._consumer.list_topics(topic, self._settings.request_timeout)

    def _read(self, lanes: dict[int, _Lane], settings: Settings) -> Generator[Batch, None, None]:
        decoder, merge = make_decoder(settings), Merge(lanes)
        bad: dict[tuple[int, int], BadRecord] = {}
        try:
            while not all(lane.finished for lane in lanes.values()):
                self._steer(lanes, merge)
                messages = self._consumer.consume(settings.batch_records, _POLL_SECONDS)
                self._alarms.check()
                started = time.perf_counter()
                decoded = decoder.decode(messages, settings.per_key)
                if messages:
                    self._metrics.decode.observe(time.perf_counter() - started)
                fetched = self._take_in(decoded, messages, lanes, merge, bad)
                del messages  # Their buffers go back to the fetcher before the caller's turn.
                due = merge.take([p for p, lane in lanes.items() if lane.behind])
                yield from self._deliver(due or fetched[:0], lanes, merge, bad, settings)
        finally:
            self._consumer.unassign()

    def _steer(self, lanes: dict[int, _Lane], merge: Merge) -> None:
        """Fetch just the partitions that have more to give and room to hold it."""
        most = _MOST_HELD_BATCHES * self._settings.batch_records
        for partition, lane in lanes.items():
            room = merge.held(partition) < (most if lane.assigned else most // 2)
            place = TopicPartition(self._settings.input_topic, partition, lane.fetched)
            wanted = room and not lane.finished
            if wanted and not lane.assigned:
                self._consumer.incremental_assign([place])
            elif lane.assigned and not wanted:
                self._consumer.incremental_unassign([place])
            lane.assigned = wanted

    def _take_in(
        self,
        decoded: Decoded,
        messages: list[Message],
        lanes: dict[int, _Lane],
        merge: Merge,
        bad: dict[tuple[int, int], BadRecord],
    ) -> Records:
        """Sort a fetch into the merge, and move each lane on."""
        topic, records = self._settings.input_topic, Records.of(decoded)
        for row, reason in decoded.reasons.items():
            place = int(records.partition[row]), int(records.offset[row])
            bad[place] = BadRecord(messages[decoded.message_index[row]], reason)
        if (is_error := records.status == Status.ERROR).any():
            for index in decoded.message_index[is_error]:
                message = messages[index]
                self._raise_unless_eof(message.error(), topic)
                lanes[message.partition() or 0].last_eof = message.offset() or 0
            records = records[~is_error]
        for partition, lane in lanes.items():
            own = (
                records
                if len(lanes) == 1
                else records[(records.partition == partition).nonzero()[0]]
            )
            if len(own):
                lane.fetched = int(own.offset[-1]) + 1
                if own := own[: own.offset.searchsorted(lane.end)]:
                    merge.add(partition, own)
            if lane.assigned:
                lane.fetched = min(max(lane.fetched, lane.last_eof), lane.end)
                own_place = TopicPartition(topic, partition)
                _, high = self._consumer.get_watermark_offsets(own_place, cached=True)
                lane.high_watermark = max(lane.high_watermark, high)
        return records

    def _deliver(
        self,
        records: Records,
        lanes: dict[int, _Lane],
        merge: Merge,
        bad: dict[tuple[int, int], BadRecord],
        settings: Settings,
    ) -> Iterator[Batch]:
        offsets = {}
        for partition, lane in lanes.items():
            held_from = merge.first_offset(partition)
            offsets[partition] = lane.fetched if held_from is None else held_from
        lag = sum(max(lane.readable_end - offsets[p], 0) for p, lane in lanes.items())
        bad_rows = np.flatnonzero(records.status == Status.BAD)
        places = [(int(records.partition[row]), int(records.offset[row])) for row in bad_rows]
        if not places or settings.on_bad_record != "stop":
            yield _batch(records, [bad.pop(place) for place in places], offsets, lag)
            return
        rest = records[bad_rows[0] :]
        partitions, first_rows = np.unique(rest.partition, return_index=True)
        offsets |= zip(partitions.tolist(), rest.offset[first_rows].tolist(), strict=True)
        yield _batch(records[: bad_rows[0]], [], offsets, lag + len(rest))
        raise StreamQCError(
            f"bad record in topic {settings.input_topic}, partition {places[0][0]}, offset "
            f"{places[0][1]}: {bad[places[0]].reason}. Everything before it is committed. Correct "
            "the message settings, or pass it by with --set on_bad_record=dead-letter"
        )

    @staticmethod
    def _raise_unless_eof(error: KafkaError | None, topic: str) -> None:
        if error and error.code() != KafkaError._PARTITION_EOF:
            raise explain(error, f"read topic {topic}")


def _batch(records: Records, bad: list[BadRecord], offsets: Offsets, lag: int) -> Batch:
    is_valid = records.status == Status.VALID
    valid = records if is_valid.all() else records[is_valid]
    return Batch(valid, bad, len(records) - len(valid) - len(bad), offsets, lag)
