"""The graphs of one stream by name, such as those of a Kafka partition with a graph per key."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from math import isnan, nan
from sys import float_info
from threading import RLock
from typing import Annotated, Any, NamedTuple, TypeVar

import msgspec
import numpy as np
from numpy.typing import NDArray

from stream_qc.engine_config import engine_config
from stream_qc.errors import SnapshotError
from stream_qc.event_builders import EventBuilder, event_builder
from stream_qc.events import Event, Published
from stream_qc.ignore_list import NOTHING_IGNORED
from stream_qc.native._engine import Engine, EngineSet
from stream_qc.settings.engine import EngineSettings
from stream_qc.state import saved_settings
from stream_qc.state.snapshot import TrackerState
from stream_qc.tracker import MAINTAINER_VERSION, ROWS_PER_CALL, Tracker
from stream_qc.updates import RowOp, Updates

_T = TypeVar("_T")
_Count = Annotated[int, msgspec.Meta(ge=0, le=2**63 - 1)]
_Topic = Annotated[int, msgspec.Meta(ge=0, le=255)]
_LogPosition = Annotated[int, msgspec.Meta(ge=-(2**63), le=2**63 - 1)]
_Time = Annotated[float, msgspec.Meta(ge=-float_info.max, le=float_info.max)]


class MassExpiry(NamedTuple):
    """A row that made more than half of a graph's edges expire."""

    row: int
    graph: str
    expired: int
    edges_before: int


class Fed(NamedTuple):
    """What a batch caused, by row and then by graph name. Each event comes with its row."""

    events: list[tuple[int, Event]]
    mass_expiries: list[MassExpiry]


class Totals(NamedTuple):
    """Sums over the graphs that are held, and the largest of their answers."""

    graphs: int
    vertices: int
    edges: int
    supports: int
    rows: int
    answer_size: int
    answer_edges: int


class _Extra(msgspec.Struct):
    """What a set saves beside its trackers."""

    time: _Time | None = None
    freed: dict[str, tuple[_Count, _Count, _Count]] = {}  # A graph's seq, update and last group.
    truncates: dict[_Topic, tuple[_LogPosition, _LogPosition]] = {}


class GraphSet:
    """Follows many graphs whose updates arrive in one stream.

    With `expire_idle`, each row ages every graph by the largest `ts` of the whole stream, and an
    empty graph is freed: only its counters are kept. Threads may share a set and its
    trackers: their calls take turns.
    """

    def __init__(self, settings: EngineSettings, *, expire_idle: bool = False) -> None:
        self.ignored = NOTHING_IGNORED  # For the rows to come. The settings' file is not read.
        self._settings = settings
        self._expire_idle = expire_idle
        self._lock = RLock()
        # The native set holds all the state. The trackers only wrap its engines.
        self._engines = self._new_engines(_Extra())
        self._trackers: dict[str, Tracker] = {}
        self._lent: dict[str, Tracker] = {}
        self._interrupted = False

    @property
    def trackers(self) -> Mapping[str, Tracker]:
        """The graphs that are held in full. They are only for reading."""
        with self._lock:
            self._recover()
            return self._trackers

    def tracker(self, graph: str) -> Tracker:
        """Return a graph's tracker, making it if need be.

        The caller may change it, as by loading an initial graph, until the next `feed` or `adopt`.
        """
        return self._change(lambda: self._lend(graph))

    def feed(
        self, graphs: Sequence[str], which: NDArray[np.uint32] | None, updates: Updates
    ) -> Fed:
        """Apply row i to the graph named `graphs[which[i]]`, or all rows to `graphs[0]`."""
        if which is not None and len(which) != len(updates):
            raise ValueError("each row must name one of the graphs")
        return self._change(lambda: self._feed(graphs, which, self.ignored.mark(updates)))

    def seqs(self) -> dict[str, int]:
        """How many events each graph has had, whether it is held or freed."""
        with self._lock:
            held = {graph: tracker.seq for graph, tracker in self.trackers.items()}
            return held | {graph: seq for graph, (seq, _, _) in self._engines.freed()}

    def adopt(self, graph: str, published: Published) -> list[Event]:
        """Take this as what readers hold of a graph, and return the events that correct it."""
        with self._lock:
            corrections = self.tracker(graph).adopt(published)
            self._change(self._sync_lent)
        return corrections

    def counts(self) -> Counter[str]:
        """The sum of `Tracker.counts`, freed graphs included, since `restore` or `clear`."""
        with self._lock:
            return Counter(self._engines.counts())

    def totals(self) -> Totals:
        with self._lock:
            return Totals(*self._engines.totals())

    def take_rebuild_seconds(self) -> list[float]:
        """`Tracker.take_rebuild_seconds` of the graphs that are held."""
        with self._lock:
            return self._engines.take_rebuild_seconds()

    def take_cut_items(self) -> dict[str, int]:
        """`Tracker.take_cut_items` of all graphs together, freed ones included."""
        with self._lock:
            return self._engines.take_cut_items()

    def save(self) -> tuple[list[TrackerState], dict[str, Any]]:
        """Return what `restore` needs: the held graphs, and the rest as JSON data."""
        with self._lock:
            states = self._states()
            truncates = {str(topic): list(at) for topic, at in self._engines.truncates.items()}
            extra = {"truncates": truncates} if truncates else {}
            if not self._expire_idle:
                return states, extra
            time = self._engines.time
            freed = {graph: list(counters) for graph, counters in self._engines.freed()}
            return states, {**extra, "time": None if isnan(time) else time, "freed": freed}

    def restore(self, states: Iterable[TrackerState], extra: Mapping[str, Any]) -> list[str]:
        """Replace the graphs by saved ones, and return what to tell users.

        Raises SnapshotError, and changes nothing, if they are damaged.
        """
        try:
            saved = msgspec.convert(extra, _Extra, str_keys=True)
        except msgspec.ValidationError as error:
            raise SnapshotError(f"the state beside the graphs is damaged: {error}") from None
        states = list(states)
        if len({state.graph for state in states} - saved.freed.keys()) < len(states):
            raise SnapshotError("the snapshot lists a graph twice")

        engines = self._new_engines(saved)
        notes: dict[str, None] = {}
        for state in states:
            tracker, its_notes = Tracker.restore(state, self._settings)
            engines.insert(state.graph, tracker._engine)
            notes |= dict.fromkeys(its_notes)
        for graph, counters in saved.freed.items():
            engines.insert_empty(graph, counters)
        engines.sync_lent()
        if self._expire_idle and self._settings.window is not None:
            # Under a new window, ages count from the stream's time, not from a graph's last row.
            for state in states:
                if saved_settings.parse(state.settings).window is None:
                    engines.lend(state.graph).renew_all_edges()
            engines.sync_lent()
        self._change(lambda: self._replace(engines))
        return list(notes)

    def clear(self) -> None:
        """Drop every graph, and the stream time."""
        self._change(lambda: self._replace(self._new_engines(_Extra())))

    def _states(self) -> list[TrackerState]:
        ignored = self.ignored.entries
        if len(self.trackers) == 1:  # It may have made its memory ready.
            return [replace(each.state(), ignored=ignored) for each in self._trackers.values()]
        parts, graphs = self._engines.save_all()
        settings, states, start = saved_settings.write(self._settings), [], 0
        for graph, seq, update, vertices, edges, middle, end in graphs:
            own = parts[start:middle], parts[middle:end], MAINTAINER_VERSION, ignored
            states.append(TrackerState(graph, settings, seq, update, vertices, edges, *own))
            start = end
        return states

    def _new_engines(self, saved: _Extra) -> EngineSet:
        time = nan if saved.time is None else saved.time
        return EngineSet(engine_config(self._settings), self._expire_idle, time, saved.truncates)

    def _lend(self, graph: str) -> Tracker:
        self._engines.lend(graph)
        self._wrap(self._engines.take_replaced())
        tracker = self._lent[graph] = self._trackers[graph]
        return tracker

    def _feed(
        self, graphs: Sequence[str], which: NDArray[np.uint32] | None, updates: Updates
    ) -> Fed:
        fed = Fed([], [])
        self._sync_lent()
        end = 0
        while end < len(updates):
            start, end = end, end + ROWS_PER_CALL
            while end < len(updates) and updates.row_op(end) == RowOp.CONTINUE:
                end += 1
            rows = slice(start, end)
            changes, expiries = self._engines.apply(
                graphs, None if which is None else which[rows], updates[rows]
            )
            builders: dict[str, EventBuilder] = {}
            for graph, change in changes:
                if (builder := builders.get(graph)) is None:
                    held = self._trackers.get(graph)
                    builder = held._builder if held else event_builder(graph, self._settings)
                    builders[graph] = builder
                fed.events.append((start + change[0], builder.build(change)))
            for row, graph, expired, edges_before in expiries:
                fed.mass_expiries.append(MassExpiry(start + row, graph, expired, edges_before))
            self._wrap(self._engines.take_replaced())
        return fed

    def _replace(self, engines: EngineSet) -> None:
        self._engines = engines
        self._trackers.clear()
        self._lent.clear()
        self._wrap(engines.take_replaced())

    def _change(self, work: Callable[[], _T]) -> _T:
        """Do work on the native set. If it is interrupted, the next call wraps the engines anew."""
        with self._lock:
            self._recover()
            self._interrupted = True
            result = work()
            self._interrupted = False
            return result

    def _recover(self) -> None:
        if self._interrupted:
            held = dict(self._engines.held())
            self._wrap([(graph, held.get(graph)) for graph in [*self._trackers, *held]])
            self._interrupted = False

    def _sync_lent(self) -> None:
        """Take note of what callers have done to the trackers that `tracker` gave them."""
        for tracker in self._lent.values():
            tracker._builder.catch_up(tracker._engine)
        self._lent.clear()
        self._engines.sync_lent()
        self._wrap(self._engines.take_replaced())

    def _wrap(self, engines: Iterable[tuple[str, Engine | None]]) -> None:
        """Give each graph a tracker around this engine, or none."""
        for graph, engine in engines:
            if engine is None:
                self._trackers.pop(graph, None)
                continue
            tracker = self._trackers.get(graph)
            if tracker is None or tracker._engine is not engine:
                tracker = Tracker._around(engine, self._settings, graph, self._lock)
                self._trackers[graph] = tracker
            tracker._builder.catch_up(engine)
