"""Reads the checkpoint, and ends a transaction that the broker has left open for good.

A broker skips a transaction's markers on each partition that has no leader at that moment, as when
the only replica is restarting. The next marker from the same transactional id then decides those
records, so the shard's next commit would publish what was aborted. An abort must come first.
"""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

from stream_qc.errors import OpenTransactionError, StreamQCError
from stream_qc.events import Event, Source
from stream_qc.formats.messages import BadRecordError, make_event_decoder
from stream_qc.input.dead_letters import origin_of
from stream_qc.service.context import Context
from stream_qc.service.protocols import CheckpointLog, Sink
from stream_qc.service.topics import START_ANEW
from stream_qc.state.checkpoint_records import (
    CheckpointRecords,
    decode_records,
    is_key_of,
    record_key,
)
from stream_qc.topics import Partition

log = logging.getLogger(__name__)

_T = TypeVar("_T")


@dataclass
class HangingTransactions:
    context: Context
    shard: int
    checkpoints: CheckpointLog
    sink: Sink
    check_cancelled: Callable[[], None]

    def settled_checkpoint(self) -> CheckpointRecords:
        """Call it after the fence, which ends every transaction that the coordinator knows of."""
        group, topics = self.context.settings.group_id, self.context.topics
        written = [*topics.output.partitions, *topics.dead_letters.partitions]
        try:
            stored = self._read()
        except OpenTransactionError as hanging:
            if not is_key_of(hanging.key, group, self.shard):
                raise  # Another producer's, which may hide later checkpoints of this shard.
            self._check_unpublished(self._read(hanging.offset))
            # The checkpoint's marker goes last: while it hangs, recovery comes here again.
            self._abort(written, [Partition(topics.checkpoints.name, self.shard)])
            return self._read()
        if aborted := self._holding_aborted_records(written, stored):
            self._abort(aborted)
        return stored

    def _read(self, end: int | None = None) -> CheckpointRecords:
        group = self.context.settings.group_id
        return decode_records(self.checkpoints.read(end), group, self.shard)

    def _check_unpublished(self, readable: CheckpointRecords) -> None:
        events = self._flattened(self.context.backend.published())
        if any(self._event_is_after(readable, event) for event in events):
            raise StreamQCError(
                "the broker committed only a part of a transaction: its events are out, but its "
                f"checkpoint is not, so going on would repeat them. {START_ANEW}"
            )

    def _holding_aborted_records(
        self, partitions: list[Partition], stored: CheckpointRecords
    ) -> set[Partition]:
        """Hidden records that the checkpoint covers were committed, and must not be aborted."""
        decode, found = make_event_decoder(self.context.settings), set()
        for record in self._flattened(self.context.backend.hidden_records(partitions)):
            is_after = False
            if record.topic != self.context.topics.output.name:
                is_after = self._source_is_after(stored, origin_of(record.headers))
            elif record.value is not None:
                with suppress(BadRecordError):  # Another producer's.
                    is_after = self._event_is_after(stored, decode(record.value))
            if is_after:
                found.add(Partition(record.topic, record.partition))
        return found

    def _event_is_after(self, stored: CheckpointRecords, event: Event) -> bool:
        """Return whether the event is this shard's, and newer than the checkpoint."""
        if answer := stored.answers.get(event.graph):
            return event.seq > answer.seq
        if event.source:
            return self._source_is_after(stored, event.source)
        return event.update == 0  # An initial graph's event, and there is only one shard.

    def _source_is_after(self, stored: CheckpointRecords, source: Source | None) -> bool:
        if source is None:
            return False
        offsets = stored.checkpoint.offsets if stored.checkpoint else {}
        partition = Partition(source.topic, source.partition)
        is_own = partition in self.context.topics.partitions_of(self.shard)
        return is_own and source.offset >= offsets.get(partition, 0)

    def _abort(self, *steps: Iterable[Partition]) -> None:
        """Put an abort marker on the partitions, by aborting a record on each."""
        log.warning("the broker has left a transaction open, which is now aborted")
        key = record_key(self.context.settings.group_id, self.shard, "")
        self.sink.begin()
        for partitions in steps:
            for topic, number in partitions:
                self.sink.send(topic, key, None, partition=number)
            self.sink.flush()
        self.sink.abort()

    def _flattened(self, batches: Iterable[list[_T]]) -> Iterator[_T]:
        for batch in batches:
            self.check_cancelled()
            yield from batch
