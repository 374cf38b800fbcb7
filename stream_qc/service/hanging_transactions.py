"""Decides whether a transaction that the broker has left open for good may be aborted.

A broker skips a transaction's markers on each partition that has no leader at that moment, as when
the only replica is restarting. Readers then never get past it. Any later marker from the same
transactional id ends it, so its owner can abort it, unless a part of it is already public.
"""

from collections.abc import Collection, Iterable

from stream_qc.errors import StreamQCError
from stream_qc.events import Event
from stream_qc.state.checkpoint import Committed


def check_unpublished(
    readable: Committed, partitions: Collection[int], events: Iterable[Event]
) -> None:
    """Refuse if any of the shard's readable events is newer than its last readable checkpoint."""
    offsets = readable.checkpoint.offsets if readable.checkpoint else {}
    for event in events:
        answer, source = readable.answers.get(event.graph), event.source
        if answer:
            newer = event.seq > answer.seq
        elif source:
            own = source.partition in partitions
            newer = own and source.offset >= offsets.get(source.partition, 0)
        else:
            newer = event.update == 0  # An initial graph's event, and there is only one shard.
        if newer:
            raise StreamQCError(
                "the broker committed only a part of a transaction: its events are out, but its "
                "checkpoint is not, so going on would repeat them. Start anew with another "
                "--group-id and --output-topic"
            )
