"""Rebuilds a shard's graphs as they stood at its checkpoint, or says why it cannot."""

import logging
import secrets
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import xxhash
from msgspec.structs import replace

from stream_qc.errors import StreamQCError, TransientError
from stream_qc.events import Event, Published
from stream_qc.formats.messages.reading import DEFAULT_GRAPH
from stream_qc.input.fetching import Fetcher
from stream_qc.input.reader import Reader
from stream_qc.input.truncation import TruncatedError
from stream_qc.service import continuity, ignore_history, settings_history
from stream_qc.service.answers import answer_of, published_by_graph
from stream_qc.service.context import Context
from stream_qc.service.graphs import Graphs
from stream_qc.service.hanging_transactions import HangingTransactions
from stream_qc.service.ignore_history import IgnoreHistory
from stream_qc.service.merge_log import MergeLog, cuts_after, lacks_cuts_after
from stream_qc.service.metrics import ShardGauges
from stream_qc.service.protocols import CheckpointLog, Sink
from stream_qc.service.snapshot_loading import SnapshotLoader
from stream_qc.service.snapshots import Snapshots
from stream_qc.service.topics import START_ANEW
from stream_qc.settings.service import topics_in_words
from stream_qc.state.checkpoint import Checkpoint, EarlierReading
from stream_qc.state.checkpoint_records import Answer, CheckpointRecords, decode_records
from stream_qc.text import quoted
from stream_qc.topics import Offsets, Partition, furthest

log = logging.getLogger(__name__)


class Cancelled(Exception):  # noqa: N818
    """The shard was told to stop before it had recovered."""


class Recovered(NamedTuple):
    checkpoint: Checkpoint  # To go on from.
    events: list[Event]  # To publish first.
    answers: dict[str, Answer]  # As they stand before those events.
    rewritten: dict[str, Answer]  # To write in place of lost ones.
    merge_log: MergeLog
    ignore_history: IgnoreHistory
    basis: str  # What the graphs were rebuilt from, for the log.


@dataclass
class Recovery:
    context: Context
    shard: int
    partitions: list[Partition]
    fetcher: Fetcher
    checkpoints: CheckpointLog
    sink: Sink
    graphs: Graphs
    snapshots: Snapshots
    gauges: ShardGauges
    go_on: Callable[[], bool]
    _basis: str = field(default="the beginning", init=False)
    _lost: bool = field(default=False, init=False)  # Whether a loss of data was accepted.

    def __post_init__(self) -> None:
        self._settings = self.context.settings
        self._loader = SnapshotLoader(self.context, self.snapshots.catalog)

    def run(self) -> Recovered:
        """Fill `graphs`."""
        # 1. Fence first: until then, the last owner could still move the checkpoint.
        self.sink.fence()
        # 2. The checkpoint says what has been published.
        stored = HangingTransactions(
            self.context, self.shard, self.checkpoints, self.sink, self._check_cancelled
        ).settled_checkpoint()
        try:
            return self._rebuild(stored)
        except TransientError:
            raise
        except StreamQCError:
            # An instance that stood still meanwhile has judged the topics by an old checkpoint.
            now = decode_records(self.checkpoints.read(), self._settings.group_id, self.shard)
            if now.checkpoint != stored.checkpoint:
                raise TransientError("another instance has committed meanwhile") from None
            raise

    def _rebuild(self, stored: CheckpointRecords) -> Recovered:
        context = self.context
        first = context.backend.cluster.first_offsets(self.partitions)
        self._ignore_history = IgnoreHistory(stored, links=self._settings.links)
        if stored.checkpoint is None:
            return self._first_start(stored, first)
        # 3. The topics must be the same ones, and still hold what was read.
        continuity.check_same_input(context, stored.checkpoint)
        continuity.check_same_output(context, stored)
        continuity.check_same_meaning(context, stored.checkpoint)
        if added := stored.checkpoint.offsets.keys() - first.keys():
            raise TransientError(f"{min(added)} is new to this instance")
        checkpoint = self._check_last_records(stored.checkpoint, first)
        # 4. Any sound snapshot of this history will do, and the newest leaves the least to read.
        base = self._load_snapshot(checkpoint) or self._load_origin(checkpoint)
        start = self._check_retention(dict.fromkeys(first, 0) | base.offsets, first)
        # 5. These records' events are out already, so the replay is silent.
        replayed = self._replay(checkpoint, start, cuts_after(stored.merge_cuts, base.commit))
        self._check_count(base, checkpoint, replayed)
        reordered = self._note_lost_order(stored, base)
        # 6. Readers hold the published answers, whatever the replay arrived at. Each stands if it
        #    is still valid, and is corrected by an event if not.
        published = published_by_graph(stored)
        rebuilt = self._answers_for_lost_ones(stored, published, checkpoint)
        corrections = self.graphs.adopt(published | rebuilt)
        rewritten = {graph: answer_of(each) for graph, each in rebuilt.items()}
        answers = stored.answers | rewritten
        resumed = self._resumed(checkpoint, first, sum(each.seq for each in answers.values()))
        # 7. If another replay would give other graphs than these, they need a snapshot at once.
        other_engine = settings_history.changes(base.engine, resumed.engine)
        unrepeatable = bool(self._lost or reordered or corrections or other_engine)
        if unrepeatable or base.offsets != resumed.offsets:
            self.snapshots.note_change(replayed, urgent=unrepeatable)
        merge_log = MergeLog(stored.merge_cuts)
        return Recovered(
            resumed, corrections, answers, rewritten, merge_log, self._ignore_history, self._basis
        )

    def _check_cancelled(self) -> None:
        if not self.go_on():
            raise Cancelled

    def _first_start(self, stored: CheckpointRecords, first: Offsets) -> Recovered:
        settings, topics, initial = self._settings, self.context.topics, self.context.initial
        continuity.check_first_start(self.context, stored, first)
        ignored = self.graphs.set.ignored = self.context.ignore_file.current()
        checksum, events = self._load_initial(initial) if initial else (None, [])
        checkpoint = Checkpoint(
            group=settings.group_id,
            shard=self.shard,
            history=secrets.token_hex(8),
            commit=0,
            time=time.time(),
            graphs=settings.graphs,
            input_topics={name: topic.id for name, topic in topics.inputs.items()},
            output_topic=topics.output.name,
            output_topic_id=topics.output.id,
            output_partitions=self._output_partitions(None),
            origin=first,
            offsets=first,
            initial=checksum,
            engine=settings_history.engine_of(settings),
            reading=ignore_history.naming(settings_history.reading_of(settings), ignored),
        )
        if initial:
            # No topic holds this graph, so it is saved before a checkpoint comes to rely on it.
            self.snapshots.take(self.graphs, checkpoint, committed=None)
            self.snapshots.finish()
        return Recovered(
            checkpoint, events, {}, {}, MergeLog({}), self._ignore_history, self._basis
        )

    def _output_partitions(self, earlier: int | None) -> int | None:
        now = len(self.context.topics.output.partitions)
        return min(earlier or now, now) if earlier or self._settings.tracks_all else None

    def _resumed(self, checkpoint: Checkpoint, first: Offsets, events: int) -> Checkpoint:
        """Return the checkpoint with today's settings and topic ids, and any new partition."""
        inputs, output = self.context.topics.inputs, self.context.topics.output
        return replace(
            settings_history.with_settings(checkpoint, self._settings),
            input_topics={
                name: inputs[name].id or checkpoint.input_topics[name] for name in inputs
            },
            output_topic=output.name,
            output_topic_id=output.id or checkpoint.output_topic_id,
            output_partitions=self._output_partitions(checkpoint.output_partitions),
            offsets=furthest(first, checkpoint.offsets),
            events=events,
        )

    def _check_last_records(self, checkpoint: Checkpoint, first: Offsets) -> Checkpoint:
        """Refuse if the input was rewritten. Return the checkpoint less the records now gone."""
        cluster, offsets = self.context.backend.cluster, checkpoint.offsets
        last = {
            p: each for p, each in checkpoint.last_records.items() if each.offset >= first.get(p, 0)
        }
        uncompacted = [
            topic
            for topic in sorted({partition.topic for partition in last})
            if cluster.topic_config(topic).get("cleanup.policy") == "delete"
        ]
        while last:
            reader = Reader(
                self.fetcher,
                self._settings,
                offsets,
                offsets,
                last_records=last,
                uncompacted=uncompacted,
            )
            try:
                with closing(reader.batches()) as batches:
                    for _ in batches:
                        self._check_cancelled()
                break
            except TruncatedError as error:
                self._refuse_loss(str(error), START_ANEW)
                del last[error.partition]
        return replace(checkpoint, last_records=last)

    def _load_snapshot(self, checkpoint: Checkpoint) -> Checkpoint | None:
        if taken := self._loader.load(checkpoint, self.graphs):
            self.snapshots.note_loaded(taken, self._loader.oldest)
            self._basis = f"snapshot {taken.label().name}"
        return taken

    def _load_origin(self, checkpoint: Checkpoint) -> Checkpoint:
        """Set the graphs up as at the first start, and return the checkpoint of that moment."""
        if checkpoint.initial:
            initial = self.context.initial
            periods = checkpoint.earlier_readings
            self._ignore_as_then(periods[0].reading if periods else checkpoint.reading)
            if (self._load_initial(initial)[0] if initial else None) != checkpoint.initial:
                self._refuse_loss(
                    f"no snapshot in {self.snapshots.catalog.location} holds the initial graph",
                    "Restore the snapshots, or pass the first start's --initial file",
                )
        return replace(checkpoint, offsets=checkpoint.origin, updates=0, commit=0)

    def _load_initial(self, path: Path) -> tuple[str, list[Event]]:
        from stream_qc.formats.files import read_initial_graph

        graph = read_initial_graph(path, self._settings)
        updates, checksum = graph.updates, xxhash.xxh3_64(graph.updates.text)
        for column in (updates.u, updates.v, updates.op):
            checksum.update(column.tobytes())
        if graph.timed:
            checksum.update(updates.ts.tobytes())
        self._basis = "the initial graph"
        kept = self.graphs.set.ignored.mark(updates, initial=True)
        return checksum.hexdigest(), self.graphs.set.tracker(DEFAULT_GRAPH).feed_initial(kept)

    def _ignore_as_then(self, reading: dict[str, str]) -> None:
        if (ignored := self._ignore_history.list_of(reading)) is None:
            self._refuse_loss(
                f"topic {self._settings.checkpoint_topic_name} no longer has the ignore list "
                "under which old records were read, and no snapshot holds them",
                "Restore a newer snapshot if there is one",
            )
        self.graphs.set.ignored = self.context.ignore_file.current() if ignored is None else ignored

    def _check_retention(self, start: Offsets, first: Offsets) -> Offsets:
        """Refuse if records from `start` on are gone. Return where the replay can begin."""
        if lost := continuity.lost_to_retention(start, first):
            self._refuse_loss(
                f"{lost}, and no snapshot holds them",
                "Restore a newer snapshot if there is one, and lengthen the topic's retention",
            )
        return furthest(start, first)

    def _replay(self, checkpoint: Checkpoint, offsets: Offsets, cuts: list[Offsets]) -> int:
        """Apply the records from `offsets` to the checkpoint, each as it was first read."""
        replayed, latest = 0, EarlierReading(checkpoint.offsets, checkpoint.reading)
        for period in (*checkpoint.earlier_readings, latest):
            end = furthest(offsets, period.until)
            if end == offsets:
                continue
            settings = settings_history.with_reading(self._settings, period.reading)
            self._ignore_as_then(period.reading)
            reader = Reader(self.fetcher, settings, offsets, end, cuts=cuts)
            with closing(self.context.scheduler.prefetch(reader.batches())) as batches:
                for batch in batches:
                    self._check_cancelled()
                    self.graphs.replay(batch.valid)
                    replayed += len(batch.valid)
                    self.gauges.lag = batch.lag
                    self.context.metrics.replayed_records.inc(len(batch.valid))
            offsets = end
        self._basis += f", replaying {replayed:,} records"
        return replayed

    def _note_lost_order(self, stored: CheckpointRecords, base: Checkpoint) -> bool:
        """Warn if the replay may have linked other actors than the live read did."""
        lost = self._settings.links and lacks_cuts_after(stored.merge_cuts, base.commit)
        if lost:
            log.warning(
                "the order in which the partitions were first read is no longer known that far "
                "back, so they were replayed by time. Late actions may now have met other actors, "
                "and events correct the groups that this changes. Keep the snapshots to avoid it"
            )
        return lost

    def _check_count(self, base: Checkpoint, target: Checkpoint, replayed: int) -> None:
        expected = target.updates - base.updates
        if replayed != expected and not self._lost:
            read = {p.topic for p, at in target.offsets.items() if at > base.offsets.get(p, 0)}
            has, which = ("have", "one") if len(read) > 1 else ("has", "it")
            self._refuse_loss(
                f"{topics_in_words(read or target.input_topics)} now {has} {replayed:,} valid "
                f"records to replay, where {expected:,} were applied; {which} may have been "
                "compacted",
                "Restore a newer snapshot if there is one",
            )

    def _answers_for_lost_ones(
        self, stored: CheckpointRecords, published: dict[str, Published], checkpoint: Checkpoint
    ) -> dict[str, Published]:
        """Refuse if an answer record is missing. If that is accepted, return what stands in."""
        known = {graph: answer.seq for graph, answer in stored.answers.items()}
        seqs = self.graphs.set.seqs()
        if checkpoint.events is None:
            complete = all(graph in known for graph, seq in seqs.items() if seq)
        else:
            complete = checkpoint.events == sum(known.values())
        short = [
            g for g, each in stored.answers.items() if each.live_groups != len(published[g].groups)
        ]
        if complete and not short:
            return {}
        cause = f"topic {self._settings.checkpoint_topic_name} has lost " + (
            f"the record of a group of graph {quoted(short[0])}, so it could not be followed"
            if complete
            else "the last answer of a graph, so its seq could repeat"
        )
        self._refuse_loss(cause, START_ANEW, snapshot_may_help=False)
        rebuilt = {graph: published[graph] for graph in short}
        for graph, seq in seqs.items():
            if not complete and seq > known.get(graph, 0):
                own = self.graphs.set.tracker(graph).published()
                # Readers know the groups by their stored ids, which need not be the replay's.
                told = published.get(graph, Published(0, 0, []))
                last_group = max(own.last_group, told.last_group, *told.groups)
                rebuilt[graph] = own._replace(groups=told.groups, last_group=last_group)
        return rebuilt

    def _refuse_loss(self, cause: str, remedy: str, *, snapshot_may_help: bool = True) -> None:
        if snapshot_may_help and self._loader.store_error:
            raise TransientError(
                "the graph cannot be rebuilt without a snapshot, so recovery waits for the store "
                f"({self._loader.store_error})"
            )
        if not self._settings.accept_data_loss:
            raise StreamQCError(
                f"the graph cannot be rebuilt: {cause}. {remedy}. To go on with an incomplete "
                "graph, pass --accept-data-loss"
            )
        log.warning("%s; going on with an incomplete graph, as accept_data_loss is set", cause)
        self._lost = True
