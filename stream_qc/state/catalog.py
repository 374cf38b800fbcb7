"""Names, finds and prunes the snapshots in a store, which many groups may share."""

import re
from typing import NamedTuple

from stream_qc.state.snapshot import Snapshot, read_snapshot, write_snapshot
from stream_qc.state.stores import Store

SUFFIX = ".snapshot"
_NAME = re.compile(r"([^.].*)\.(\d+)\.([0-9a-f]{16})\.(\d{12,})\.snapshot")
_DRAFT = re.compile(r"\.(.*)\.\w+\.partial")  # What a crash in the middle of a write leaves.


class Label(NamedTuple):
    """What a snapshot's file name says."""

    group: str
    shard: int
    history: str  # Drawn at a shard's first start, so that reused names never meet.
    commit: int  # The number of the checkpoint at which it was taken.

    @property
    def name(self) -> str:
        return f"{self.group}.{self.shard}.{self.history}.{self.commit:012}{SUFFIX}"

    @classmethod
    def parse(cls, name: str) -> "Label | None":
        found = _NAME.fullmatch(name)
        return found and cls(found[1], int(found[2]), found[3], int(found[4]))

    def follows(self, other: "Label") -> bool:
        """Say whether the other belongs to this history, and is no newer."""
        return self[:3] == other[:3] and other.commit <= self.commit


class Catalog:
    def __init__(self, store: Store, kept: int) -> None:
        self.location = store.location
        self._store = store
        self._kept = kept
        self._unsound: set[Label] = set()

    def up_to(self, newest: Label) -> list[Label]:
        """Return the snapshots of this label's history that are no newer, newest first."""
        labels = filter(None, map(Label.parse, self._store.sizes()))
        return sorted(filter(newest.follows, labels), reverse=True)

    def load(self, label: Label) -> Snapshot:
        """Raises `SnapshotError` if it is damaged, and `StoreError` if that cannot be told."""
        return read_snapshot(self._store.read(label.name))

    def distrust(self, label: Label) -> None:
        """Stop counting this snapshot among those that pruning keeps."""
        self._unsound.add(label)

    def save(self, label: Label, snapshot: Snapshot) -> int:
        """Write the snapshot and return its size."""
        size = self._store.write(label.name, lambda file: write_snapshot(snapshot, file))
        self._unsound.discard(label)
        return size

    def prune(self, saved: Label) -> Label:
        """Remove what a snapshot just saved makes needless, and return the oldest that is kept.

        Anything newer is a successor's.
        """
        labels = self.up_to(saved)
        kept = [label for label in labels if label not in self._unsound][: self._kept]
        for label in labels:
            if kept and label < kept[-1]:
                self._store.delete(label.name)
        for name in self._store.sizes():
            draft = _DRAFT.fullmatch(name)
            if draft and (meant := Label.parse(draft[1])) and saved.follows(meant):
                self._store.delete(name)
        return kept[-1] if kept else saved
