"""Takes a shard's snapshots when they are due, and writes them off the loop."""

import logging
import math
import time
from collections.abc import Callable
from concurrent.futures import Future

import msgspec

from stream_qc.errors import SnapshotError
from stream_qc.service.graphs import Graphs
from stream_qc.service.metrics import Levels, Metrics
from stream_qc.settings import Settings
from stream_qc.state.catalog import Catalog
from stream_qc.state.checkpoint import Checkpoint
from stream_qc.state.snapshot import Snapshot
from stream_qc.state.stores import StoreError
from stream_qc.threads import in_background

log = logging.getLogger(__name__)

# Snapshots come sooner after a start, so that an instance that keeps crashing does not replay
# more each time.
_FIRST_WAITS = (1, 4, 16)


def checkpoint_of(snapshot: Snapshot) -> Checkpoint:
    """Return the checkpoint at which the service took this snapshot."""
    try:
        return msgspec.convert(snapshot.meta, Checkpoint, str_keys=True)
    except msgspec.ValidationError:
        raise SnapshotError("it was not taken by stream-qc consume") from None


class Snapshots:
    def __init__(
        self,
        settings: Settings,
        catalog: Catalog,
        metrics: Metrics,
        levels: Levels,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.catalog = catalog
        self.latest: int | None = None  # The commit of the newest snapshot known to be sound.
        self._settings = settings
        self._metrics = metrics
        self._levels = levels
        self._clock = clock
        self._taken = 0
        self._due_at = math.inf
        self._records = 0
        self._unsaved_since = levels.unsaved_since = math.inf
        self._preparing: Future[None] | None = None
        self._writing: Future[bool] | None = None

    @property
    def unsaved(self) -> bool:
        return self._due_at < math.inf

    def note_loaded(self, checkpoint: Checkpoint) -> None:
        self.latest = checkpoint.commit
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
        self._levels.unsaved_since = min(self._levels.unsaved_since, now)

    def due(self) -> bool:
        if self._writing and self._writing.done():
            self.finish()
        return not self._writing and self._clock() >= self._due_at

    def ready(self, graphs: Graphs) -> bool:
        """Say whether one is due, and taking it now would hold the loop only briefly."""
        if not self.due():
            return False
        self._preparing = self._preparing or graphs.prepare_states()
        return not self._preparing or self._preparing.done()

    def take(self, graphs: Graphs, checkpoint: Checkpoint, committed: Future[None] | None) -> None:
        """Copy the graphs now, and write them once `committed` has made the checkpoint true."""
        with self._metrics.snapshot_pause.time():
            snapshot = Snapshot(msgspec.to_builtins(checkpoint, str_keys=True), graphs.states())
        self._due_at, self._records, self._unsaved_since = math.inf, 0, math.inf
        self._taken, self._preparing = self._taken + 1, None
        self._writing = in_background(
            lambda: not (committed and committed.exception()) and self._write(snapshot, checkpoint)
        )

    def finish(self) -> None:
        """Wait for the snapshot that is being written. One that fails is taken again later."""
        writing, self._writing = self._writing, None
        if writing and writing.result():
            self._levels.unsaved_since = self._unsaved_since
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
        self.note_loaded(checkpoint)
        log.info("wrote snapshot %s (%s bytes)", label.name, f"{size:,}")
        try:
            self.catalog.prune(label)
        except StoreError as error:
            log.warning("cannot prune old snapshots in %s", error)
        return True
