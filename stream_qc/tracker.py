"""The Python face of the native engine. It knows nothing of Kafka."""

import io
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction
from math import isnan
from pathlib import Path
from threading import RLock
from typing import IO, Any, Self

import numpy as np
from numpy.typing import NDArray

from stream_qc import arrays
from stream_qc.engine_config import engine_config
from stream_qc.errors import InputError, SettingsError, SnapshotError, UsageError
from stream_qc.event_builders import density, event_builder
from stream_qc.events import Event, GroupEvent, LinkedEvent, Published, with_integers
from stream_qc.ignore_list import NOTHING_IGNORED, IgnoreList
from stream_qc.native._engine import CorruptStateError, Engine, SaveBuffer, apply_many
from stream_qc.settings.engine import EngineSettings
from stream_qc.settings.loading import engine_settings
from stream_qc.state import saved_settings
from stream_qc.state.atomic import atomic_file
from stream_qc.state.snapshot import Snapshot, TrackerState, read_snapshot, write_snapshot
from stream_qc.text import quoted
from stream_qc.updates import IdEncoder, Op, Updates

# Goes up when any maintainer's saved form changes. An older one is then rebuilt from the graph.
MAINTAINER_VERSION = 1
# Python handles signals, such as Ctrl-C, only between native calls.
ROWS_PER_CALL = 1 << 17
# The counts that are no outcome of an update.
LINK_COUNTS = ("meetings", "cut_actions", "late_actions", "too_late_actions")

Vertex = str | int
File = str | os.PathLike[str] | IO[bytes]
# What one update caused: an event or None, and under `track="all"` a list of events.
Caused = Event | Any | None


class Tracker:
    """Follows one graph, and says when its largest known α-quasi-clique changes.

    With `track="all"` it follows every group. The calls that take one update then return a list of
    events, since an update may change several groups.

    With `link_within`, each update is an action: `u` is an actor and `v` an item. `ignore` is
    a file of ids, or the ids themselves.

    `initial` is a graph to start from, in any form that `load_graph` takes. `graph` is the name in
    the events. Other keywords are engine settings, such as `min_attachment`, `effort` or `seed`.
    Threads may share a tracker: their calls take turns.
    """

    def __init__(
        self,
        initial: Any = None,
        *,
        algorithm: str = EngineSettings.algorithm,
        alpha: float | str | Fraction = EngineSettings.alpha,
        window: float | str | timedelta | np.timedelta64 | None = None,
        graph: str = "default",
        ignore: str | os.PathLike[str] | Iterable[Vertex] | None = None,
        **settings: Any,
    ) -> None:
        if not isinstance(graph, str):
            raise UsageError("graph is the name in the events; pass a graph to start from first")
        given = {"algorithm": algorithm, "alpha": alpha, "window": window, **settings}
        ids: Iterable[Vertex] = ()
        if isinstance(ignore, Iterable) and not isinstance(ignore, str):
            ids, ignore = ignore, None
        checked = engine_settings(given | {"ignore": ignore})
        self._start(checked, graph, Engine(engine_config(checked)), RLock())
        names = (str(arrays.vertex_name(each, "ignore")) for each in ids)
        self._ignored = IgnoreList.of(checked) or IgnoreList.from_ids(names, links=checked.links)
        if initial is not None:
            self.load_graph(initial)

    def _start(self, settings: EngineSettings, graph: str, engine: Engine, lock: "RLock") -> None:
        self.graph = graph
        self.settings = settings
        self._engine = engine
        self._ignored = NOTHING_IGNORED
        self._builder = event_builder(graph, settings)
        self._save_buffer: SaveBuffer | None = None
        # Re-entrant, because a signal handler may read the tracker in the middle of `feed`.
        self._lock = lock

    @classmethod
    def from_settings(cls, settings: EngineSettings, graph: str = "default") -> Self:
        tracker = cls._around(Engine(engine_config(settings)), settings, graph, RLock())
        tracker._ignored = IgnoreList.of(settings)
        return tracker

    @classmethod
    def _around(cls, engine: Engine, settings: EngineSettings, graph: str, lock: "RLock") -> Self:
        tracker = cls.__new__(cls)
        tracker._start(settings, graph, engine, lock)
        return tracker

    def add_edge(self, u: Vertex, v: Vertex, ts: Any = None) -> Caused:
        """Add or renew an edge. Returns the event, if the members change."""
        return self._feed_one(arrays.vertex_name(u, "u"), arrays.vertex_name(v, "v"), Op.ADD, ts)

    def delete_edge(self, u: Vertex, v: Vertex, ts: Any = None) -> Caused:
        """Delete an edge, if it is there. Returns the event, if the members change."""
        return self._feed_one(arrays.vertex_name(u, "u"), arrays.vertex_name(v, "v"), Op.DELETE, ts)

    def tick(self, ts: Any) -> Caused:
        """Move stream time on, so that an idle graph ages."""
        return self._feed_one(0, 0, Op.TICK, ts)

    def apply(self, u: Any, v: Any = None, deleted: Any = None, ts: Any = None) -> list[Event]:
        """Apply one update a row, and return the events. A refused batch changes nothing.

        The columns may be arrays, lists or data frame columns. `u` alone may be a whole graph, in
        any form that `load_graph` takes, whose edges are the rows.
        """
        return [event for _, event in self.feed(arrays.to_updates(u, v, deleted, ts))]

    def load_graph(self, u: Any, v: Any = None) -> Caused:
        """Start from a graph, as update 0, and solve it. Its edges do not age.

        Takes a NetworkX graph, a SciPy sparse matrix, (u, v) pairs, or two columns.
        """
        return self.load_initial(arrays.to_updates(u, v))

    def save(self, file: File) -> None:
        """Write everything that `load` needs to go on with the same events."""
        snapshot = Snapshot({}, [self.state()])
        if isinstance(file, str | os.PathLike):
            with atomic_file(Path(file)) as opened:
                write_snapshot(snapshot, opened)
        else:
            write_snapshot(snapshot, _stream(file, "write"))

    @classmethod
    def load(cls, file: File, graph: str | None = None) -> Self:
        """Open what `save` or the consumer wrote. `graph` picks one of several."""
        if isinstance(file, str | os.PathLike):
            data = Path(file).read_bytes()
        else:
            data = _stream(file, "read").read()
        states = [state for state in read_snapshot(data).graphs if graph in (None, state.graph)]
        if len(states) != 1:
            which = "" if graph is None else f" named {quoted(graph)}"
            raise UsageError(
                f"the snapshot holds {len(states)} graphs{which}; pick one with graph="
            )
        tracker = cls.restore(states[0])[0]
        try:
            tracker._ignored = IgnoreList.from_ids(states[0].ignored, links=tracker.settings.links)
        except InputError as error:
            raise SnapshotError(f"the saved ignore list is damaged: {error}") from None
        return tracker

    def __reduce__(self) -> tuple[Callable[..., Self], tuple[IO[bytes]]]:
        """Copies and pickles go through `save` and `load`."""
        saved = io.BytesIO()
        self.save(saved)
        saved.seek(0)
        return type(self).load, (saved,)

    @property
    def members(self) -> list[str]:
        """The published set, or the largest group: integers by value, then text by its bytes."""
        with self._lock:
            return self._engine.members()

    @property
    def member_ids(self) -> list[int | str]:
        """`members`, with each id that is written as an integer given as one."""
        return with_integers(self.members)

    @property
    def groups(self) -> dict[int, list[str]]:
        """A copy of each live group's members, by its id. Empty unless `track` is all."""
        with self._lock:
            return self._engine.groups()

    def group_of(self, vertex: Vertex) -> int | None:
        """Return the id of the vertex's group, if it is in one."""
        name = str(arrays.vertex_name(vertex, "vertex"))
        with self._lock:
            return self._engine.group_of(name) or None

    def group_sizes(self) -> dict[int, int]:
        """Return how many live groups have each size."""
        with self._lock:
            return self._engine.group_sizes()

    @property
    def groups_left_out(self) -> int:
        """How many valid groups `max_groups` keeps from being published."""
        with self._lock:
            return self._engine.groups_left_out

    @property
    def size(self) -> int:
        with self._lock:
            return self._engine.size

    @property
    def density(self) -> float:
        with self._lock:
            return density(self._engine.inner_edges, self._engine.size)

    @property
    def seq(self) -> int:
        """How many events there have been."""
        with self._lock:
            return self._engine.seq

    @property
    def update(self) -> int:
        """How many updates there have been."""
        with self._lock:
            return self._engine.update

    @property
    def ts(self) -> float | None:
        """Stream time: the largest `ts` so far."""
        with self._lock:
            return None if isnan(self._engine.time) else self._engine.time

    @property
    def vertex_count(self) -> int:
        with self._lock:
            return self._engine.vertex_count

    @property
    def edge_count(self) -> int:
        with self._lock:
            return self._engine.edge_count

    @property
    def support_count(self) -> int:
        """How many supports are held for `min_count` or `link_within`."""
        with self._lock:
            return self._engine.support_count

    @property
    def row_count(self) -> int:
        """How many keyed rows `consume` has remembered. A list counts once for each edge."""
        with self._lock:
            return self._engine.row_count

    def counts(self) -> dict[str, int]:
        """Updates by outcome, expired edges and the counts of links, since this object was made."""
        unused = ["skipped"] if self.settings.links else ["skipped", *LINK_COUNTS]
        unused += [] if self.settings.keeps_supports else ["counted"]
        unused += [] if self._ignored else ["ignored"]
        with self._lock:
            return {name: n for name, n in self._engine.counts().items() if name not in unused}

    def take_cut_items(self) -> dict[str, int]:
        """The items on which `link_limit` has cut the most actions since the last call."""
        with self._lock:
            return self._engine.take_cut_items()

    def upper_bound(self) -> int:
        """A size that no α-quasi-clique of the graph exceeds. It takes a pass over the edges."""
        with self._lock:
            return self._engine.upper_bound()

    def edges(self, *, ages: bool = False) -> Updates:
        """The graph as it stands, as one add an edge. With `ages`, each has its latest time."""
        with self._lock:
            edges = Updates(*self._engine.edges())
        return edges if ages else _untimed(edges)

    def feed(self, updates: Updates) -> list[tuple[int, Event]]:
        """Apply a batch. Returns each event with the row that caused it."""
        events: list[tuple[int, Event]] = []
        if self.settings.links and (np.isnan(updates.ts) & (updates.op == Op.ADD)).any():
            raise InputError("an action has no time, and link_within needs one; pass it as ts")
        updates = self._ignored.mark(updates)
        with self._lock:
            self._builder.catch_up(self._engine)
            for start in range(0, len(updates), ROWS_PER_CALL):
                changes = self._engine.apply(updates[start : start + ROWS_PER_CALL])
                events += [(start + change[0], self._builder.build(change)) for change in changes]
        return events

    def load_initial(self, updates: Updates) -> Caused:
        """Start from the graph that these updates leave, as update 0."""
        return self._caused(self.feed_initial(_untimed(updates)))

    def feed_initial(self, updates: Updates) -> list[Event]:
        """`load_initial`, with a list of events under either `track`. An edge's time is its age."""
        with self._lock:
            if self.update or self.seq:
                raise UsageError(
                    "an initial graph must come first, and once; use apply to add more"
                )
            self._builder.catch_up(self._engine)
            changes = self._engine.load_initial(self._ignored.mark(updates, initial=True))
            return list(map(self._builder.build, changes))

    def published(self) -> Published:
        with self._lock:
            members = [] if self.settings.tracks_all else self.members
            return Published(self.seq, self.update, members, self.groups, self._engine.last_group)

    def adopt(self, published: Published) -> list[Event]:
        """Take this as what readers hold, and return the events that correct it.

        What was published under the other `track` vanishes. The count of updates rises to the
        published one, so that it never runs back after records are lost.
        """
        ids = IdEncoder()
        members = sorted(set(published.members), key=lambda name: _order(ids.encode(name), name))
        single, groups = [(0, members)] if members else [], list(published.groups.items())
        kept, ended = (groups, single) if self.settings.tracks_all else (single, groups)
        with self._lock:
            update = max(self.update, published.update)
            events = [
                self._vanished(seq, update, group, left)
                for seq, (group, left) in enumerate(sorted(ended), published.seq + 1)
            ]
            self._builder.assume(members)
            seq = published.seq + len(events)
            try:
                changes = self._engine.adopt(seq, update, published.last_group, kept)
            except CorruptStateError as error:
                raise SnapshotError(
                    f"the published groups of {quoted(self.graph)} are damaged: {error}"
                ) from None
            return events + list(map(self._builder.build, changes))

    def prepare_state(self) -> None:
        """Get the memory for the next `state` ready. Meant for a thread beside the updates."""
        with self._lock:
            size = self._engine.graph_bytes
        self._save_buffer = SaveBuffer(size + size // 256)

    def state(self) -> TrackerState:
        """Return a copy of everything, which another thread may then write out."""
        with self._lock:
            buffer, self._save_buffer = self._save_buffer, None
            return TrackerState(
                self.graph,
                saved_settings.write(self.settings),
                self.seq,
                self.update,
                self.vertex_count,
                self.edge_count,
                self._engine.save_graph(buffer),
                self._engine.save_maintainer(),
                MAINTAINER_VERSION,
                self._ignored.entries,
            )

    @classmethod
    def restore(
        cls, state: TrackerState, settings: EngineSettings | None = None
    ) -> tuple[Self, list[str]]:
        """Go on from a state, under its own settings or others. Also returns what to tell users.

        The ignore list is left to the state's owner, since many graphs may share it.
        """
        now = saved_settings.write(settings) if settings else None
        if now and (name := saved_settings.other_meaning(state.settings, now)):
            raise SnapshotError(
                f"the graph {quoted(state.graph)} was not built with {name} {now[name]}, and its "
                "edges would mean two things"
            )
        try:
            saved = saved_settings.parse(state.settings)
            settings = settings or saved
            tracker = cls._around(Engine(engine_config(settings)), settings, state.graph, RLock())
            notes = saved_settings.search_changes(saved, tracker.settings)
            reusable = not notes and state.maintainer_version == MAINTAINER_VERSION
            tracker._engine.load(state.graph_part, state.maintainer_part if reusable else None)
        except (CorruptStateError, SettingsError) as error:
            raise SnapshotError(f"the graph {quoted(state.graph)} is damaged: {error}") from None
        if not reusable:
            notes.append("the graph is kept, and the search starts afresh from it")
        return tracker, notes + saved_settings.window_changes(saved.window, tracker.settings.window)

    def take_rebuild_seconds(self) -> list[float]:
        """How long each full rebuild took since the last call."""
        with self._lock:
            return self._engine.take_rebuild_seconds()

    def __repr__(self) -> str:
        with self._lock:
            groups = sum(self.group_sizes().values())
            held = f"{groups} groups" if self.settings.tracks_all else f"{self.size} members"
            return f"<Tracker {self.graph!r}: {held}, {self.edge_count} edges>"

    def _feed_one(self, u: Vertex, v: Vertex, op: Op, ts: Any) -> Caused:
        events = self.feed(Updates.from_rows([(u, v, op, arrays.seconds(ts))]))
        return self._caused([event for _, event in events])

    def _vanished(self, seq: int, update: int, group: int, left: list[str]) -> Event:
        kind = GroupEvent if group else LinkedEvent if self.settings.links else Event
        event = kind(self.graph, seq, "vanished", update, self.ts, 0, 0, 0.0, [], [], left)
        if isinstance(event, GroupEvent):
            event.group = group
        return event

    def _caused(self, events: list[Event]) -> Caused:
        return events if self.settings.tracks_all else next(iter(events), None)


def feed_many(
    trackers: Sequence[Tracker], which: NDArray[np.uint32], updates: Updates
) -> list[tuple[int, Event]]:
    """Apply row i to `trackers[which[i]]`. No other thread may be using these trackers."""
    for tracker in trackers:
        tracker._builder.catch_up(tracker._engine)
    changes = apply_many([tracker._engine for tracker in trackers], which, updates)
    return [(change[0], trackers[which[change[0]]]._builder.build(change)) for change in changes]


def _untimed(updates: Updates) -> Updates:
    return replace(updates, ts=np.full(len(updates), np.nan))


def _order(encoded: int, name: str) -> tuple[bool, int | bytes]:
    return (False, encoded) if encoded >= 0 else (True, name.encode())


def _stream(file: Any, method: str) -> IO[bytes]:
    if not hasattr(file, method) or hasattr(file, "encoding"):
        raise UsageError(f"expected a path or a binary file, but got a {type(file).__name__}")
    stream: IO[bytes] = file
    return stream
