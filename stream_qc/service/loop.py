"""The consumer loop: applies batches, and commits them while it applies the next."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from functools import partial

from msgspec.structs import replace

from stream_qc.errors import StreamQCError
from stream_qc.events import Event, Source
from stream_qc.input.batch import BadRecord, Batch
from stream_qc.kafka.sink import Transaction
from stream_qc.service.graphs import Graphs
from stream_qc.service.metrics import Levels, Metrics
from stream_qc.service.snapshots import Snapshots
from stream_qc.settings import Settings
from stream_qc.state.checkpoint import Checkpoint
from stream_qc.threads import in_background

# With this much waiting, the loop commits early, and stands still for a slow commit.
_MOST_WAITING_OUTPUTS = 5_000
_MOST_WAITING_BYTES = 16 << 20
_REPORT_SECONDS = 0.1
_REPORT_SHARE = 0.02  # Of the loop's time, however many graphs there are to sum up.


class Loop:
    def __init__(
        self,
        settings: Settings,
        graphs: Graphs,
        checkpoint: Checkpoint,
        publish: Callable[[Transaction], None],
        snapshots: Snapshots,
        metrics: Metrics,
        levels: Levels,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.checkpoint = checkpoint  # Follows what is applied, and so runs ahead of Kafka's.
        self._settings = settings
        self._graphs = graphs
        self._publish = publish
        self._snapshots = snapshots
        self._metrics = metrics
        self._levels = levels
        self._clock = clock
        self._events: list[Event] = []
        self._appended_ms: list[int] = []
        self._bad: list[BadRecord] = []
        self._waiting_bytes = 0
        self._handed_over: Checkpoint | None = None
        self._committing: Future[None] = Future()
        self._committing.set_result(None)
        self._next_commit = self._next_report = clock()
        self._reported = False

    def open(self, events: list[Event]) -> None:
        """Commit recovery's checkpoint and events. This proves that the shard may write."""
        self._events += events
        self._commit(snapshot=self._snapshots.due())
        self._report()
        self._committing.result()

    def run(self, batches: Iterator[Batch], go_on: Callable[[], bool]) -> None:
        """Work until the batches end or `go_on` says no; then commit and snapshot."""
        while go_on():
            try:
                batch = next(batches, None)
            except StreamQCError:
                self._close()  # The source failed between batches, so the state is whole.
                raise
            if batch is None:
                break
            self._apply(batch)
            if self._commit_is_due():
                self._commit(snapshot=self._snapshots.ready(self._graphs))
            if not self._reported and self._clock() >= self._next_report:
                self._report()
        self._close()

    def _apply(self, batch: Batch) -> None:
        self._levels.lag = batch.lag
        if batch.offsets == self.checkpoint.offsets:
            return
        records, topic = batch.valid, self.checkpoint.topic
        with self._metrics.apply.time():
            caused = self._graphs.apply(records)
        for row, event in caused:
            event.source = Source(topic, *records.place(row))
            self._events.append(event)
            self._appended_ms.append(int(records.timestamp_ms[row]))
            self._waiting_bytes += 16 * event.size
        self._bad += batch.bad
        self._waiting_bytes += sum(len(bad.record.value or b"") for bad in batch.bad)
        self._metrics.records.labels("bad").inc(len(batch.bad))
        self._metrics.records.labels("skipped").inc(batch.skipped)
        updates = self.checkpoint.updates + len(records)
        self.checkpoint = replace(self.checkpoint, offsets=batch.offsets, updates=updates)
        self._snapshots.note_change(len(records))
        self._reported = False

    def _commit_is_due(self) -> bool:
        outputs = len(self._events) + len(self._bad)
        if outputs >= _MOST_WAITING_OUTPUTS or self._waiting_bytes >= _MOST_WAITING_BYTES:
            return True
        if not self._committing.done():
            return False
        self._committing.result()
        return self._clock() >= self._next_commit and (self._has_news() or self._snapshots.due())

    def _has_news(self) -> bool:
        unnamed_snapshot = self.checkpoint.snapshot != self._snapshots.latest
        return self.checkpoint is not self._handed_over or unnamed_snapshot

    def _commit(self, *, snapshot: bool = False) -> None:
        # 1. One transaction at a time, and none after a failed one, or `seq` would have a gap.
        self._committing.result()
        # 2. Between batches, the offsets, the events and the graphs all describe one moment.
        self.checkpoint = self._handed_over = replace(
            self.checkpoint,
            commit=self.checkpoint.commit + 1,
            time=time.time(),
            snapshot=self._snapshots.latest,
        )
        work = Transaction(self._events, self._bad, self.checkpoint)
        # 3. Kafka's round trips happen on another thread, while the loop applies what follows.
        self._committing = in_background(partial(self._send, work, self._appended_ms))
        self._events, self._bad, self._appended_ms, self._waiting_bytes = [], [], [], 0
        self._next_commit = self._clock() + self._settings.commit_interval
        # 4. The graphs are copied before they change again, but reach the store only after the
        #    commit: no snapshot is ever ahead of the checkpoint.
        if snapshot:
            self._snapshots.take(self._graphs, self.checkpoint, self._committing)

    def _send(self, work: Transaction, appended_ms: list[int]) -> None:
        started = time.perf_counter()
        self._publish(work)
        metrics, now = self._metrics, time.time()
        metrics.commit.observe(time.perf_counter() - started)
        metrics.last_commit.set(now)
        metrics.dead_letters.inc(len(work.bad))
        for event in work.events:
            metrics.events.labels(event.type).inc()
        for appended in appended_ms:
            if appended >= 0:
                metrics.event_delay.observe(max(now - appended / 1000, 0))

    def _report(self) -> None:
        started = self._clock()
        self._graphs.report(self._metrics, self._levels)
        took = self._clock() - started
        self._next_report = started + max(_REPORT_SECONDS, took / _REPORT_SHARE)
        self._reported = True

    def _close(self) -> None:
        """The commit comes first, since a slow store may outlast the time allowed for a stop."""
        if self._has_news():
            self._commit()
        self._report()
        self._snapshots.finish()
        if self._snapshots.unsaved:
            self._snapshots.take(self._graphs, self.checkpoint, self._committing)
            self._snapshots.finish()
        if self._has_news():  # The checkpoint names the snapshot, so that its loss is noticed.
            self._commit()
        self._committing.result()
