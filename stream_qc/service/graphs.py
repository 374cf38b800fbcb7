"""The graphs of one shard: a tracker for each, and their figures for the metrics."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping
from concurrent.futures import Future

import numpy as np

from stream_qc.events import Event
from stream_qc.input.batch import Records
from stream_qc.service.metrics import Levels, Metrics
from stream_qc.settings import Settings
from stream_qc.state.checkpoint import Answer
from stream_qc.state.snapshot import TrackerState
from stream_qc.text import quoted
from stream_qc.threads import in_background
from stream_qc.tracker import Tracker, feed_many

log = logging.getLogger(__name__)

DEFAULT_GRAPH = "default"
_LEAST_EDGES_TO_PREPARE = 1_000_000


class Graphs:
    def __init__(self, settings: Settings, shard: int, homes: dict[str, int]) -> None:
        """`homes` is shared by an instance's shards, and tells in which each graph was seen."""
        self._settings = settings
        self._shard = shard
        self._homes = homes
        self._trackers: dict[str, Tracker] = {}
        self._counted: Counter[str] = Counter()

    def __len__(self) -> int:
        return len(self._trackers)

    def tracker(self, graph: str) -> Tracker:
        """Return the graph's tracker, an empty one if the graph is new."""
        if (tracker := self._trackers.get(graph)) is None:
            tracker = self._hold(Tracker.from_settings(self._settings, graph))
        return tracker

    def apply(self, records: Records) -> list[tuple[int, Event]]:
        """Apply valid records. Return each event with the row that caused it."""
        if not len(records):
            return []
        if records.key_index is None:
            return self.tracker(DEFAULT_GRAPH).feed(records.updates)
        # A key that only bad records bear makes no graph.
        present = np.bincount(records.key_index) > 0
        trackers = [self.tracker(records.keys[key]) for key in np.flatnonzero(present).tolist()]
        which = (present.cumsum() - 1).astype(np.uint32)[records.key_index]
        return feed_many(trackers, which, records.updates)

    def prepare_states(self) -> Future[None] | None:
        """Start getting memory ready for `states`, if that would otherwise hold the loop long."""
        # Per key, the trackers are fed together and unlocked, so no other thread may look at them.
        tracker = None if self._settings.per_key else self._trackers.get(DEFAULT_GRAPH)
        if tracker is None or tracker.edge_count < _LEAST_EDGES_TO_PREPARE:
            return None
        return in_background(tracker.prepare_state)

    def states(self) -> list[TrackerState]:
        return [tracker.state() for tracker in self._trackers.values()]

    def restore(self, states: Iterable[TrackerState]) -> list[str]:
        """Replace the graphs by those of a snapshot, and return what the user should know."""
        restored = [Tracker.restore(state, self._settings) for state in states]
        self._trackers.clear()
        for tracker, _ in restored:
            self._hold(tracker)
        return list(dict.fromkeys(note for _, notes in restored for note in notes))

    def adopt(self, answers: Mapping[str, Answer]) -> list[Event]:
        """Take the published answers as the graphs' own; correct those that do not hold."""
        corrections = []
        for graph in sorted(self._trackers.keys() | answers.keys()):
            answer = answers.get(graph, Answer())
            tracker = self.tracker(graph)
            if correction := tracker.adopt(answer.seq, answer.members, update=answer.update):
                corrections.append(correction)
            self._counted.update(tracker.counts())  # What was replayed has been counted before.
        return corrections

    def report(self, metrics: Metrics, levels: Levels) -> None:
        trackers = self._trackers.values()
        counts: Counter[str] = Counter()
        for tracker in trackers:
            counts.update(tracker.counts())
            for seconds in tracker.take_rebuild_seconds():
                metrics.rebuild.observe(seconds)
        news, self._counted = counts - self._counted, counts
        metrics.expired_edges.inc(news.pop("expired", 0))
        for outcome, count in news.items():
            metrics.records.labels(outcome).inc(count)
        levels.graphs = len(trackers)
        levels.vertices = sum(tracker.vertex_count for tracker in trackers)
        levels.edges = sum(tracker.edge_count for tracker in trackers)
        levels.answer = max(((each.size, each.density) for each in trackers), default=(0, 0.0))

    def _hold(self, tracker: Tracker) -> Tracker:
        self._trackers[tracker.graph] = tracker
        if (home := self._homes.setdefault(tracker.graph, self._shard)) != self._shard:
            log.error(
                "graph %s has records in partitions %d and %d, which are followed as two graphs "
                "of one name. Give every record a key, and every producer the same partitioner",
                *(quoted(tracker.graph), home, self._shard),
            )
        return tracker
