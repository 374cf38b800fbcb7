"""Takes a shard's snapshots when they are due, and writes them off the loop."""

import logging
import math
import time
from concurrent.futures import Future

from stream_qc.service.context import Context
from stream_qc.service.graphs import Graphs
from stream_qc.service.metrics import ShardGauges
from stream_qc.state.catalog import Catalog
from stream_qc.state.checkpoint import Checkpoint
from stream_qc.state.snapshot import Snapshot
from stream_qc.state.stores import StoreError
from stream_qc.threads import Executor

log = logging.getLogger(__name__)

# Snapshots come sooner after a start, so that an instance that keeps crashing does not replay
# more each time.
_FIRST_WAITS = (1, 4, 16)


class Snapshots:
    def __init__(
        self, context: Context, catalog: Catalog, gauges: ShardGauges, thread: Executor
    ) -> None:
        self.catalog = catalog
        self.latest: int | None = None  # The commit of the newest snapshot known to be sound.
        self.oldest: int | None = None  # That of the oldest one that is kept.
        self._settings = context.settings
        self._metrics = context.metrics
        self._clock = context.scheduler.now
        self._gauges = gauges
        self._thread = thread
        self._taken = 0
        self._due_at = math.inf
        self._records = 0
        self._unsaved_since = gauges.unsaved_since = math.inf
        self._preparing: Future[None] | None = None
        self._writing: Future[bool] | None = None

    @property
    def unsaved(self) -> bool:
        return self._due_at < math.inf

    def note_loaded(self, checkpoint: Checkpoint, oldest: int | None) -> None:
        self.latest, self.oldest = checkpoint.commit, oldest
        self._metrics.last_snapshot.set(checkpoint.time)

    def note_change(self, records: int = 0, *, urgent: bool = False) -> None:
        """Record that the state has moved on from the last snapshot taken."""
        now = self._clock()
        self._records += records
        urgent |= self._records >= self._settings.snapshot_records
        urgent |= self.latest is None and not self._taken
        wait = min(_FIRST_WAITS[self._taken :], default=math.inf)
        wait = 0 if urgent else min(wait, self._settings.snapshot_interval)
        self._due_at = min(self._due_at, now + wait)
        self._unsaved_since = min(self._unsaved_since, now)
        self._gauges.unsaved_since = min(self._gauges.unsaved_since, now)

    def due(self) -> bool:
        if self._writing and self._writing.done():
            self.finish()
        return not self._writing and self._clock() >= self._due_at

    def ready(self, graphs: Graphs) -> bool:
        """Say whether one is due, and taking it now would hold the loop only briefly."""
        if not self.due():
            return False
        if not self._preparing and (prepare := graphs.preparation()):
            self._preparing = self._thread.submit(prepare)
        return not self._preparing or self._preparing.done()

    def take(self, graphs: Graphs, checkpoint: Checkpoint, committed: Future[None] | None) -> None:
        """Copy the graphs now, and write them once `committed` has made the checkpoint true."""
        with self._metrics.snapshot_pause.time():
            states, extra = graphs.set.save()
        snapshot = Snapshot(checkpoint.to_json() | ({"graph_set": extra} if extra else {}), states)
        self._due_at, self._records, self._unsaved_since = math.inf, 0, math.inf
        self._taken, self._preparing = self._taken + 1, None
        self._writing = self._thread.submit(
            lambda: not (committed and committed.exception()) and self._write(snapshot, checkpoint)
        )

    def finish(self) -> None:
        """Wait for the snapshot that is being written. One that fails is taken again later."""
        writing, self._writing = self._writing, None
        if writing and writing.result():
            self._gauges.unsaved_since = self._unsaved_since
        elif writing:
            self.note_change()

    def _write(self, snapshot: Snapshot, checkpoint: Checkpoint) -> bool:
        label, started = checkpoint.label(), time.perf_counter()
        try:
            size = self.catalog.save(label, snapshot)
        except StoreError as error:
            self._metrics.snapshot_failures.inc()
            log.warning("cannot write a snapshot to %s; going on, and keeping older ones", error)
            return False
        self._metrics.snapshot.observe(time.perf_counter() - started)
        self._metrics.snapshots.inc()
        self._metrics.snapshot_bytes.set(size)
        self.note_loaded(checkpoint, self.oldest)
        log.info("wrote snapshot %s (%s bytes)", label.name, f"{size:,}")
        try:
            self.oldest = self.catalog.prune(label).commit
        except StoreError as error:
            log.warning("cannot prune old snapshots in %s", error)
        return True
