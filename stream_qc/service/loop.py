"""The consumer loop: applies batches, and commits them while it applies the next."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future

from msgspec.structs import replace

from stream_qc.errors import PositionLostError, StreamQCError
from stream_qc.events import Event, Source
from stream_qc.ignore_list import IgnoreList
from stream_qc.input.batch import Batch
from stream_qc.service.answers import AnswerWriter
from stream_qc.service.commit import Transaction
from stream_qc.service.context import Context
from stream_qc.service.graphs import Graphs
from stream_qc.service.input_warnings import Outcomes
from stream_qc.service.metrics import ShardGauges
from stream_qc.service.recovery import Recovered
from stream_qc.service.snapshots import Snapshots
from stream_qc.state.checkpoint import Checkpoint
from stream_qc.topics import Offsets

# With this much waiting, the loop commits early, and stands still for a slow commit.
_MOST_WAITING_OUTPUTS = 5_000
_MOST_WAITING_BYTES = 16 << 20
_BYTES_OF_A_NUMBER = 16
_USUAL_COMMIT_SECONDS = 0.1  # Where no interval is set, and no event hurries a commit.
# This far behind, events are late anyway, and more commits would only slow the catching up.
_LAG_OF_CATCHING_UP = 100_000
_REPORT_SECONDS = 0.1
_REPORT_SHARE = 0.02  # Of the loop's time, however many graphs there are to sum up.


class Loop:
    """`start_commit` hands a transaction to another thread."""

    def __init__(
        self,
        context: Context,
        recovered: Recovered,
        graphs: Graphs,
        snapshots: Snapshots,
        gauges: ShardGauges,
        start_commit: Callable[[Transaction], Future[None]],
    ) -> None:
        self.checkpoint = recovered.checkpoint  # Follows what is applied, ahead of Kafka's.
        self._settings = context.settings
        self._metrics = context.metrics
        self._clock = context.scheduler.now
        self._merge_log = recovered.merge_log
        self._ignore_file = context.ignore_file
        self._input_log = context.input_log
        self._ignore_history = recovered.ignore_history
        self._graphs = graphs
        self._snapshots = snapshots
        self._gauges = gauges
        self._start_commit = start_commit
        self._answers = AnswerWriter(recovered.answers)
        self._waiting = Transaction()
        self._waiting.records.answers |= recovered.rewritten
        self._waiting_cuts: list[Offsets] = []
        self._waiting_bytes = 0
        self._handed_over: Checkpoint | None = None
        self._committing: Future[None] = Future()
        self._committing.set_result(None)
        self._next_commit = self._next_report = self._clock()
        self._reported = False
        self._outcomes = Outcomes()  # Since the last report.
        self._add_events(recovered.events)
        self._use_ignore_list(self._ignore_file.current())

    def open(self) -> None:
        """Commit recovery's checkpoint and events. This proves that the shard may write."""
        self._commit(snapshot=self._snapshots.due())
        self._report()
        self._committing.result()

    def run(self, batches: Iterator[Batch], go_on: Callable[[], bool]) -> None:
        """Work until the batches end or `go_on` says no; then commit and snapshot."""
        while go_on():
            try:
                batch = next(batches, None)
            except PositionLostError:
                raise  # The topic may have lost records that are applied but not yet published.
            except StreamQCError:
                self._close()  # Reading failed between batches, so the state is whole.
                raise
            if batch is None:
                break
            if (ignored := self._ignore_file.current()) is not self._graphs.set.ignored:
                self._use_ignore_list(ignored)
            self._apply(batch)
            if self._commit_is_due():
                self._commit(snapshot=self._snapshots.ready(self._graphs))
            if not self._reported and self._clock() >= self._next_report:
                self._report()
            self._graphs.warn_of_links()
            self._input_log.write()
        self._close()

    def _use_ignore_list(self, ignored: IgnoreList) -> None:
        before, self._graphs.set.ignored = self.checkpoint, ignored
        self.checkpoint = self._ignore_history.change(before, ignored, self._waiting.records)
        if self.checkpoint is not before:
            self._snapshots.note_change(urgent=True)  # Old lists are not kept for ever.

    def _apply(self, batch: Batch) -> None:
        before, waiting = self.checkpoint, self._waiting
        self._gauges.lag = batch.lag
        for lacking in batch.lacking:
            self._metrics.missing_fields.labels(lacking.setting).inc(lacking.records)
            self._input_log.note_lacking(lacking)
        if batch.offsets == before.offsets:
            return
        with self._metrics.apply.time():
            caused = self._graphs.apply(batch)
        for row, event in caused:
            event.source = Source(*batch.place(row))
            waiting.caused_at_ms.append(int(batch.valid.timestamp_ms[row]))
        self.checkpoint = replace(
            before,
            offsets=batch.offsets,
            last_records=before.last_records | batch.last_records,
            updates=before.updates + len(batch.valid),
        )
        self._add_events([event for _, event in caused])
        if batch.needs_cut:
            self._waiting_cuts.append(before.offsets)
            self._waiting_bytes += _BYTES_OF_A_NUMBER * len(before.offsets)
        waiting.bad += batch.bad
        self._waiting_bytes += sum(len(bad.record.value or b"") for bad in batch.bad)
        self._metrics.records.labels("bad").inc(len(batch.bad))
        self._metrics.records.labels("skipped").inc(batch.skipped)
        self._outcomes += Outcomes(len(batch.valid), batch.skipped, len(batch.bad))
        self._input_log.note_dead_letters(batch.bad)
        self._snapshots.note_change(len(batch.valid))
        self._reported = False

    def _add_events(self, events: list[Event]) -> None:
        for event in events:
            self._answers.note(event, self._waiting.records)
            self._waiting_bytes += _BYTES_OF_A_NUMBER * event.size
        self._waiting.events += events
        total = (self.checkpoint.events or 0) + len(events)
        self.checkpoint = replace(self.checkpoint, events=total)

    def _commit_is_due(self) -> bool:
        outputs = len(self._waiting.events) + len(self._waiting.bad)
        if outputs >= _MOST_WAITING_OUTPUTS or self._waiting_bytes >= _MOST_WAITING_BYTES:
            return True
        if not self._committing.done():
            return False
        self._committing.result()
        catching_up = self._gauges.lag > _LAG_OF_CATCHING_UP
        if self._waiting.events and self._settings.commit_interval is None and not catching_up:
            return True
        return self._clock() >= self._next_commit and (self._has_news() or self._snapshots.due())

    def _has_news(self) -> bool:
        unnamed_snapshot = self.checkpoint.snapshot != self._snapshots.latest
        return self.checkpoint is not self._handed_over or unnamed_snapshot

    def _commit(self, *, snapshot: bool = False) -> None:
        # 1. One transaction at a time, and none after a failed one, or `seq` would have a gap.
        self._committing.result()
        # 2. Between batches, the offsets, the events and the graphs all describe one moment.
        work, commit = self._waiting, self.checkpoint.commit + 1
        self.checkpoint = self._handed_over = work.records.checkpoint = replace(
            self.checkpoint, commit=commit, time=time.time(), snapshot=self._snapshots.latest
        )
        work.records.merge_cuts = self._merge_log.records(
            self._waiting_cuts, commit, self._snapshots.oldest
        )
        # 3. Kafka's round trips happen on another thread, while the loop applies what follows.
        self._committing = self._start_commit(work)
        self._waiting, self._waiting_cuts, self._waiting_bytes = Transaction(), [], 0
        interval = self._settings.commit_interval
        self._next_commit = self._clock() + (
            _USUAL_COMMIT_SECONDS if interval is None else interval
        )
        # 4. The graphs are copied before they change again, but reach the store only after the
        #    commit: no snapshot is ever ahead of the checkpoint.
        if snapshot:
            self._snapshots.take(self._graphs, self.checkpoint, self._committing)

    def _report(self) -> None:
        started = self._clock()
        skipped = self._graphs.report(self._gauges)
        self._input_log.note_outcomes(self._outcomes + Outcomes(used=-skipped, skipped=skipped))
        self._outcomes = Outcomes()
        took = self._clock() - started
        self._next_report = started + max(_REPORT_SECONDS, took / _REPORT_SHARE)
        self._reported = True

    def _close(self) -> None:
        """The commit comes first, since a slow store may outlast the time allowed for a stop."""
        if self._has_news():
            self._commit()
        self._report()
        self._graphs.warn_of_links(at_once=True)
        self._input_log.write(at_once=True)
        self._snapshots.finish()
        if self._snapshots.unsaved:
            self._snapshots.take(self._graphs, self.checkpoint, self._committing)
            self._snapshots.finish()
        if self._has_news():  # The checkpoint names the snapshot, so that its loss is noticed.
            self._commit()
        self._committing.result()
