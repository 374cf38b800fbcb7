"""Rebuilds a shard's graphs as they stood at its checkpoint, or says why it cannot."""

import logging
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import xxhash
from msgspec.structs import replace

from stream_qc.errors import SnapshotError
from stream_qc.events import Event
from stream_qc.kafka.cluster import Cluster, Offsets
from stream_qc.kafka.event_reader import follow
from stream_qc.kafka.fetcher import OpenTransactionError, Source
from stream_qc.kafka.sink import Sink
from stream_qc.service import continuity, hanging_transactions
from stream_qc.service.graphs import DEFAULT_GRAPH, Graphs
from stream_qc.service.metrics import Levels, Metrics
from stream_qc.service.snapshots import Snapshots, checkpoint_of
from stream_qc.service.topics import Topics
from stream_qc.settings import Settings
from stream_qc.state.checkpoint import Checkpoint, Committed, Era, read_committed
from stream_qc.state.stores import StoreError

log = logging.getLogger(__name__)

_MOST_NOTES = 5


class Cancelled(Exception):  # noqa: N818
    """The shard was told to stop before it had recovered."""


@dataclass(kw_only=True)
class Recovery:
    settings: Settings
    shard: int
    partitions: list[int]
    initial: Path | None
    cluster: Cluster
    topics: Topics
    source: Source
    sink: Sink
    graphs: Graphs
    snapshots: Snapshots
    metrics: Metrics
    levels: Levels
    go_on: Callable[[], bool]
    basis: str = "the beginning"  # What the graphs were rebuilt from, for the log.

    def run(self) -> tuple[Checkpoint, list[Event]]:
        """Fill `graphs`. Return the checkpoint to go on from, and the events to publish first."""
        settings = self.settings
        # 1. Fence first: until then, the last owner could still move the checkpoint.
        self.sink.fence()
        # 2. The checkpoint says what has been published.
        checkpoint, answers = self._read_checkpoint()
        first = self.cluster.first_offsets(settings.input_topic, self.partitions)
        if checkpoint is None:
            return self._first_start(first)
        continuity.check_same_input(checkpoint, settings, self.cluster, self.topics.input)
        # 3. Any sound snapshot of this history will do, and the newest leaves the least to read.
        base = self._load_snapshot(checkpoint) or self._load_origin(checkpoint)
        start = dict.fromkeys(first, 0) | base.offsets
        lost = continuity.check_retention(settings, start, first)
        # 4. These records' events are out already, so the replay is silent.
        replayed = self._replay(checkpoint, continuity.furthest(start, first))
        lost = lost or continuity.check_count(settings, base, checkpoint, replayed)
        # 5. Readers hold the published answer, whatever the replay arrived at. It stands if it is
        #    still valid, and is corrected by an event if not.
        corrections = self.graphs.adopt(answers)
        resumed = continuity.resume(checkpoint, settings, first)
        # 6. What a second replay would not repeat is saved at once.
        unrepeatable = bool(lost or corrections) or base.engine != resumed.engine
        if unrepeatable or base.offsets != resumed.offsets:
            self.snapshots.note_change(replayed, urgent=unrepeatable)
        return resumed, corrections

    def _read_checkpoint(self) -> Committed:
        try:
            return self._read_checkpoint_up_to(None)
        except OpenTransactionError as stuck:
            # The fence has settled every transaction that the coordinator knows of.
            log.warning("the broker has left a transaction open, which is now aborted")
            readable = self._read_checkpoint_up_to(stuck.offset)
            hanging_transactions.check_unpublished(readable, self.partitions, self._published())
            self.sink.abort_stranded(self.shard)
            return self._read_checkpoint_up_to(None)

    def _read_checkpoint_up_to(self, end: int | None) -> Committed:
        topic, shard = self.settings.checkpoint_topic_name, self.shard
        if end is None:
            end = self.cluster.end_offsets(topic, [shard], committed=False)[shard]
        messages = self.source.messages(topic, shard, end) if end else ()
        return read_committed(messages, self.settings.group_id, shard)

    def _published(self) -> Iterator[Event]:
        for events in follow(self.settings, until_end=True):
            if not self.go_on():
                raise Cancelled
            yield from events

    def _first_start(self, first: Offsets) -> tuple[Checkpoint, list[Event]]:
        settings = self.settings
        continuity.check_unused(settings, self.cluster, self.topics.output, first)
        checksum, event = self._load_initial(self.initial) if self.initial else (None, None)
        checkpoint = Checkpoint(
            group=settings.group_id,
            shard=self.shard,
            history=secrets.token_hex(8),
            commit=0,
            time=time.time(),
            graphs=settings.graphs,
            topic=settings.input_topic,
            topic_id=self.topics.input.id,
            origin=first,
            offsets=first,
            initial=checksum,
            engine=continuity.engine_of(settings),
            reading=continuity.reading_of(settings),
        )
        if self.initial:
            # No topic holds this graph, so it is saved before a checkpoint comes to rely on it.
            self.snapshots.take(self.graphs, checkpoint, committed=None)
            self.snapshots.finish()
        return checkpoint, [event] if event else []

    def _load_initial(self, path: Path) -> tuple[str, Event | None]:
        from stream_qc.formats.files import read_graph

        updates = read_graph(path, self.settings).updates
        checksum = xxhash.xxh3_64(updates.text)
        for column in (updates.u, updates.v, updates.op):
            checksum.update(column.tobytes())
        self.basis = "the initial graph"
        return checksum.hexdigest(), self.graphs.tracker(DEFAULT_GRAPH).load_initial(updates)

    def _load_snapshot(self, checkpoint: Checkpoint) -> Checkpoint | None:
        """Load the newest sound snapshot, and return the checkpoint at which it was taken."""
        catalog = self.snapshots.catalog
        try:
            labels = catalog.up_to(checkpoint.label())
        except StoreError as error:
            self._fall_back(f"cannot list the snapshots in {error}")
            return None
        named = checkpoint.label(checkpoint.snapshot)
        if checkpoint.snapshot is not None and not any(label >= named for label in labels):
            self._fall_back(f"snapshot {named.name} is missing from {catalog.location}")
        for label in labels:
            try:
                snapshot = catalog.load(label)
                taken = checkpoint_of(snapshot)
                if taken.label() != label:
                    raise SnapshotError(f"it is another, taken of topic {taken.topic}")
                notes = self.graphs.restore(snapshot.graphs)
            except SnapshotError as error:
                catalog.distrust(label)
                self._fall_back(f"snapshot {label.name} is unusable: {error}")
                continue
            for note in notes[:_MOST_NOTES]:
                log.warning("%s", note)
            self.snapshots.note_loaded(taken)
            self.basis = f"snapshot {label.name}"
            return taken
        return None

    def _fall_back(self, reason: str) -> None:
        self.metrics.snapshot_fallbacks.inc()
        log.warning("%s; falling back", reason)

    def _load_origin(self, checkpoint: Checkpoint) -> Checkpoint:
        """Set the graphs up as at the first start, and return the checkpoint of that moment."""
        if checkpoint.initial:
            checksum = self._load_initial(self.initial)[0] if self.initial else None
            if checksum != checkpoint.initial:
                continuity.refuse_loss(
                    self.settings,
                    f"no snapshot in {self.snapshots.catalog.location} holds the initial graph",
                    "Restore the snapshots, or pass the first start's --initial file",
                )
                self.snapshots.note_change(urgent=True)
        return replace(checkpoint, offsets=checkpoint.origin, updates=0)

    def _replay(self, checkpoint: Checkpoint, offsets: Offsets) -> int:
        """Apply the records from `offsets` to the checkpoint, each as it was first read."""
        replayed = 0
        for era in [*checkpoint.eras, Era(checkpoint.offsets, checkpoint.reading)]:
            end = continuity.furthest(offsets, era.until)
            if end == offsets:
                continue
            settings = continuity.with_reading(self.settings, era.reading)
            with closing(self.source.batches(offsets, end, settings)) as batches:
                for batch in batches:
                    if not self.go_on():
                        raise Cancelled
                    self.graphs.apply(batch.valid)
                    replayed += len(batch.valid)
                    self.levels.lag = batch.lag
                    self.metrics.replayed_records.inc(len(batch.valid))
            offsets = end
        self.basis += f", replaying {replayed:,} records"
        return replayed
