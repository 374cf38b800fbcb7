"""Reads the checkpoint, ending a transaction that the broker has left open for good.

A broker skips a transaction's markers on each partition that has no leader at that moment, as when
the only replica is restarting. Readers then never get past it. Any later marker from the same
transactional id ends it, so its owner can abort it, unless a part of it is already public.
"""

import logging
from collections.abc import Collection, Iterable

from stream_qc.errors import OpenTransactionError, StreamQCError
from stream_qc.events import Event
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


def read_checkpoint(
    context: Context, shard: int, checkpoints: CheckpointLog, sink: Sink, published: Iterable[Event]
) -> CheckpointRecords:
    """Call it after the fence, which settles every transaction that the coordinator knows of."""
    group = context.settings.group_id
    try:
        return decode_records(checkpoints.read(), group, shard)
    except OpenTransactionError as hanging:
        if not is_key_of(hanging.key, group, shard):
            raise  # Another producer's, which may hide later checkpoints of this shard.
        readable = decode_records(checkpoints.read(hanging.offset), group, shard)
    log.warning("the broker has left a transaction open, which is now aborted")
    _check_unpublished(readable, context.topics.partitions_of(shard), published)
    _abort(context, shard, sink)
    return decode_records(checkpoints.read(), group, shard)


def _check_unpublished(
    readable: CheckpointRecords, partitions: Collection[Partition], events: Iterable[Event]
) -> None:
    """Refuse if any of the shard's readable events is newer than its last readable checkpoint."""
    offsets = readable.checkpoint.offsets if readable.checkpoint else {}
    for event in events:
        answer, source = readable.answers.get(event.graph), event.source
        if answer:
            newer = event.seq > answer.seq
        elif source:
            partition = Partition(source.topic, source.partition)
            newer = partition in partitions and source.offset >= offsets.get(partition, 0)
        else:
            newer = event.update == 0  # An initial graph's event, and there is only one shard.
        if newer:
            raise StreamQCError(
                "the broker committed only a part of a transaction: its events are out, but its "
                f"checkpoint is not, so going on would repeat them. {START_ANEW}"
            )


def _abort(context: Context, shard: int, sink: Sink) -> None:
    """Put an abort marker on every partition that the shard may have written to."""
    topics, key = context.topics, record_key(context.settings.group_id, shard, "")
    sink.begin()
    for topic, number in (*topics.output.partitions, *topics.dead_letters.partitions):
        sink.send(topic, key, None, partition=number)
    sink.flush()
    # The checkpoint's goes last: while it hangs, recovery comes here again.
    sink.send(topics.checkpoints.name, key, None, partition=shard)
    sink.flush()
    sink.abort()
