"""Finds the newest snapshot that a recovery can start from, and loads it."""

import logging
from collections.abc import Callable
from typing import TypeVar

from stream_qc.errors import SnapshotError
from stream_qc.service.context import Context
from stream_qc.service.graphs import Graphs
from stream_qc.state.catalog import Catalog, Label
from stream_qc.state.checkpoint import Checkpoint, checkpoint_from_json
from stream_qc.state.stores import StoreError

log = logging.getLogger(__name__)

T = TypeVar("T")

_MOST_NOTES = 5
_STORE_PAUSES = (0.5, 2.0)  # Worth waiting before a long replay.


class SnapshotLoader:
    def __init__(self, context: Context, catalog: Catalog) -> None:
        # Set if the store failed. It may then hold a snapshot that could not be had.
        self.store_error: str | None = None
        self.oldest: int | None = None  # The commit of the oldest snapshot listed.
        self._context = context
        self._catalog = catalog

    def load(self, checkpoint: Checkpoint, graphs: Graphs) -> Checkpoint | None:
        """Load the newest sound snapshot, and return the checkpoint at which it was taken."""
        catalog = self._catalog
        try:
            labels = self._patiently(lambda: catalog.up_to(checkpoint.label()))
        except StoreError as error:
            self._fall_back(f"cannot list the snapshots in {error}")
            return None
        named = checkpoint.label(checkpoint.snapshot)
        if checkpoint.snapshot is not None and not any(label >= named for label in labels):
            self._fall_back(f"snapshot {named.name} is missing from {catalog.location}")
        for label in labels:
            try:
                taken = self._load_one(label, graphs)
                self.oldest = labels[-1].commit
                return taken
            except StoreError as error:
                self._fall_back(f"cannot read snapshot {label.name} in {error}")
            except SnapshotError as error:
                catalog.distrust(label)
                self._fall_back(f"snapshot {label.name} is unusable: {error}")
        return None

    def _load_one(self, label: Label, graphs: Graphs) -> Checkpoint:
        snapshot = self._patiently(lambda: self._catalog.load(label))
        try:
            taken = checkpoint_from_json(snapshot.meta)
        except ValueError:
            raise SnapshotError("it was not taken by this release's stream-qc consume") from None
        if taken.label() != label:
            raise SnapshotError(f"it is another, taken of topic {', '.join(taken.input_topics)}")
        notes = graphs.set.restore(snapshot.graphs, snapshot.meta.get("graph_set", {}))
        for note in notes[:_MOST_NOTES]:
            log.warning("%s", note)
        return taken

    def _patiently(self, call: Callable[[], T]) -> T:
        for pause in _STORE_PAUSES:
            try:
                return call()
            except StoreError as error:
                log.warning("the snapshot store fails, and is tried again: %s", error)
                self._context.scheduler.sleep(pause)
        try:
            return call()
        except StoreError as error:
            self.store_error = str(error)
            raise

    def _fall_back(self, reason: str) -> None:
        self._context.metrics.snapshot_fallbacks.inc()
        log.warning("%s; falling back", reason)
