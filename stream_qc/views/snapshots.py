"""Finds and opens the snapshots that a user asks about."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from itertools import groupby
from pathlib import Path

from stream_qc.errors import SnapshotError, UsageError
from stream_qc.settings import Settings
from stream_qc.settings.service import safe_name
from stream_qc.state.catalog import SUFFIX, Label
from stream_qc.state.checkpoint import checkpoint_from_json
from stream_qc.state.snapshot import Snapshot, TrackerState, read_snapshot
from stream_qc.state.stores import open_store
from stream_qc.text import quoted
from stream_qc.tracker import Tracker

log = logging.getLogger(__name__)


class Selection:
    """One named snapshot, or a whole store's. A `group_id` that is not empty narrows it."""

    def __init__(self, settings: Settings, place: str | None) -> None:
        location, name = _split(place, settings.snapshot_dir)
        self._store = open_store(location, settings.snapshot_options)
        self._group = settings.group_id
        sizes = self._store.sizes()
        if name and name not in sizes:
            raise UsageError(f"there is no snapshot {quoted(name, 200)} in {self._store.location}")
        self.sizes = {each: sizes[each] for each in ([name] if name else self._names(sizes))}

    def nothing_found(self) -> str:
        whose = f" of group {self._group}" if self._group else ""
        return f"there is no snapshot{whose} in {self._store.location}; check --snapshot-dir"

    def describe(self, name: str) -> str:
        """Load a snapshot in full, and say what it holds."""
        snapshot = self._load(name)
        trackers = [_open(state) for state in snapshot.graphs]
        facts = [
            f"graph {quoted(trackers[0].graph)} at seq {trackers[0].seq}"
            if len(trackers) == 1
            else f"{len(trackers):,} graphs",
            f"{sum(tracker.vertex_count for tracker in trackers):,} vertices",
            f"{sum(tracker.edge_count for tracker in trackers):,} edges",
        ]
        if any(tracker.settings.tracks_all for tracker in trackers):
            facts.append(f"{sum(sum(each.group_sizes().values()) for each in trackers):,} groups")
        with suppress(ValueError):  # A tracker's own file has no checkpoint.
            checkpoint = checkpoint_from_json(snapshot.meta)
            for topic, offsets in groupby(
                sorted(checkpoint.offsets.items()), lambda at: at[0].topic
            ):
                ends = " ".join(f"{partition.number}:{at}" for partition, at in offsets)
                facts.append(f"topic {topic} up to {ends}")
            facts.append(f"taken {datetime.fromtimestamp(checkpoint.time, UTC):%Y-%m-%dT%H:%M:%SZ}")
        if trackers:
            size = max(tracker.size for tracker in trackers)
            bound = max(tracker.upper_bound() for tracker in trackers)
            facts.append(f"largest size {size:,} with an upper bound of {bound:,}")
        return ", ".join(facts)

    def newest(self, graph: str | None) -> Tracker:
        """Return the named graph, or the only one, from its newest sound snapshot."""
        if not self.sizes:
            raise UsageError(self.nothing_found())
        groups = sorted({label.group for name in self.sizes if (label := Label.parse(name))})
        if len(groups) > 1:
            raise UsageError(
                f"there are snapshots of the groups {', '.join(groups)}; name a snapshot, or "
                "choose with --group-id"
            )
        snapshots = sorted(self._newest_sound(), key=lambda found: found.meta.get("time", 0))
        if not snapshots:
            raise SnapshotError(f"no snapshot asked for in {self._store.location} is sound")
        states = {state.graph: state for snapshot in snapshots for state in snapshot.graphs}
        if graph is None and len(states) == 1:
            (graph,) = states
        if graph not in states:
            some = ", ".join(map(quoted, sorted(states)[:5])) or "none"
            raise UsageError(
                f"choose one of the {len(states):,} graphs with --graph, such as {some}"
            )
        return _open(states[graph])

    def _names(self, sizes: dict[str, int]) -> Iterator[str]:
        for name in sorted(sizes):
            label = Label.parse(name)
            in_group = not self._group or (label and label.group == safe_name(self._group))
            if name.endswith(SUFFIX) and in_group:
                yield name

    def _newest_sound(self) -> Iterator[Snapshot]:
        for _, names in groupby(reversed(self.sizes), key=_history):
            for name in names:
                try:
                    yield self._load(name)
                    break
                except SnapshotError as error:
                    log.warning("snapshot %s is unusable: %s", name, error)

    def _load(self, name: str) -> Snapshot:
        snapshot = read_snapshot(self._store.read(name))
        label = Label.parse(name)
        if label and snapshot.meta.get("history") != label.history:
            raise SnapshotError("it is not the snapshot that its name says")
        return snapshot


def _split(place: str | None, default_store: str) -> tuple[str, str | None]:
    """Return the store that the user means, and the name of one snapshot in it, if any."""
    if place is None:
        return default_store, None
    if Path(place).is_dir() or ("://" in place and not place.endswith(SUFFIX)):
        return place, None
    location, slash, name = place.rpartition("/")
    if slash:
        return location or "/", name
    return ("." if Path(place).exists() else default_store), name


def _history(name: str) -> object:
    return label[:3] if (label := Label.parse(name)) else name


def _open(state: TrackerState) -> Tracker:
    return Tracker.restore(state)[0]
