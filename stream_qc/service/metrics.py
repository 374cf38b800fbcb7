"""Every Prometheus metric, with its meaning. No other file names one.

No label holds a graph's name or a partition's number, so the number of series is fixed.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    Info,
    ProcessCollector,
)
from prometheus_client.core import HistogramMetricFamily
from prometheus_client.registry import Collector

from stream_qc import __version__

PREFIX = "stream_qc"
OUTCOMES = (
    "added",
    "deleted",
    "repeated",
    "absent",
    "self_loop",
    "tick",
    "counted",
    "ignored",
    "skipped",
    "bad",
)
EVENT_TYPES = ("appeared", "grew", "shrank", "changed", "vanished")

_QUICK = (
    0.0005,
    0.001,
    0.0025,
    0.005,
    0.01,
    0.025,
    0.05,
    0.1,
    0.25,
    0.5,
    1,
    2.5,
    5,
    10,
    60,
)
_SLOW = (0.01, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 1800)
_GROUP_SIZES = (3, 5, 7, 10, 15, 20, 30, 50, 100, 200, 500, 1000)


@dataclass
class ShardGauges:
    """What one shard holds just now. The gauges sum these up when they are scraped."""

    graphs: int = 0
    vertices: int = 0
    edges: int = 0
    supports: int = 0
    rows: int = 0
    answer: tuple[int, float] = (0, 0.0)  # The size and density of the largest.
    group_sizes: Mapping[int, int] = field(default_factory=dict)  # How many have each size.
    groups_left_out: int = 0
    lag: int = 0
    unsaved_since: float = math.inf  # When the first record that no snapshot holds was applied.


class Metrics:
    """The metrics of one service, in a registry of their own."""

    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        self.shards: dict[int, ShardGauges] = {}
        ProcessCollector(registry=self.registry)
        Info("build", "The running version.", namespace=PREFIX, registry=self.registry).info(
            {"version": __version__}
        )
        counter, gauge, histogram = self._counter, self._gauge, self._histogram

        self.records = counter("records", "Input records, by outcome.", outcome=OUTCOMES)
        self.events = counter("events", "Committed events, by type.", type=EVENT_TYPES)
        self.expired_edges = counter("expired_edges", "Edges that left the window.")
        self.link_counts = {
            "meetings": counter("meetings", "Meetings of two actors on an item."),
            "cut_actions": counter("link_cuts", "Actions whose meetings link_limit cut."),
            "late_actions": counter("late_actions", "Actions behind stream time."),
            "too_late_actions": counter(
                "too_late_actions", "Actions behind stream time by more than link_within."
            ),
        }
        self.future_records = counter(
            "future_records", "Records from the future that expired most of a graph."
        )
        self.dead_letters = counter("dead_letters", "Committed dead letters.")
        self.missing_fields = counter(
            "missing_fields",
            "Records that lack a renamed op_field or ts_field.",
            setting=("op_field", "ts_field"),
        )
        self.replayed_records = counter("replayed_records", "Records read again to recover.")
        self.interruptions = counter("interruptions", "Failures that forced a new recovery.")
        self.snapshots = counter("snapshots", "Snapshots written.")
        self.snapshot_failures = counter("snapshot_failures", "Snapshots that were not written.")
        self.snapshot_fallbacks = counter("snapshot_fallbacks", "Snapshots unfit to recover from.")

        self.ready = gauge("ready", "1 while recovered and connected.")
        self.connected = gauge("connected", "1 while Kafka answers.")
        self.last_progress = gauge(
            "last_progress_timestamp_seconds",
            "When the slowest loop last turned, idle or not.",
        )
        self.last_commit = gauge("last_commit_timestamp_seconds", "When a commit last succeeded.")
        self.last_snapshot = gauge(
            "last_snapshot_timestamp_seconds",
            "When the last snapshot written or loaded was taken.",
        )
        self.snapshot_bytes = gauge("last_snapshot_size_bytes", "The last snapshot's size.")
        self._summary("unsaved_age_seconds", "How long records have awaited a snapshot.", _unsaved)
        self._summary("shards", "Shards that this instance owns.", len)
        self._summary("graphs", "Graphs held.", lambda held: sum(x.graphs for x in held))
        self._summary("vertices", "Vertices held.", lambda held: sum(x.vertices for x in held))
        self._summary("edges", "Edges held.", lambda held: sum(x.edges for x in held))
        self._summary("supports", "Supports held.", lambda held: sum(x.supports for x in held))
        self._summary("rows", "Keyed rows remembered.", lambda held: sum(x.rows for x in held))
        self._summary("lag_records", "Offsets yet to read.", lambda held: sum(x.lag for x in held))
        self._summary("answer_size", "Members of the largest answer.", lambda held: _best(held)[0])
        self._summary("answer_density", "Its density.", lambda held: _best(held)[1])
        self._summary("groups", "Live groups.", lambda held: sum(n for _, n in _sizes(held)))
        self._summary(
            "group_members",
            "Vertices in live groups.",
            lambda held: sum(size * n for size, n in _sizes(held)),
        )
        self._summary(
            "groups_left_out",
            "Valid groups that max_groups keeps from being published.",
            lambda held: sum(x.groups_left_out for x in held),
        )
        self.registry.register(_GroupSizes(self.shards))

        self.decode = histogram("decode_duration", "Time to decode a batch.", _QUICK)
        self.apply = histogram("apply_duration", "Time to apply a batch.", _QUICK)
        self.rebuild = histogram("rebuild_duration", "Time of a maintainer's rebuild.", _QUICK)
        self.commit = histogram("commit_duration", "Time of a transaction.", _QUICK)
        self.snapshot_pause = histogram("snapshot_pause", "Time a snapshot holds the loop.", _QUICK)
        self.snapshot = histogram("snapshot_duration", "Time to write a snapshot.", _SLOW)
        self.recovery = histogram("recovery_duration", "Time from owning to working.", _SLOW)
        self.event_delay = histogram(
            "event_delay",
            "Time from a record's Kafka timestamp to its event's commit.",
            _QUICK,
        )

    def _counter(self, name: str, meaning: str, **labels: Iterable[str]) -> Counter:
        counter = Counter(name, meaning, list(labels), namespace=PREFIX, registry=self.registry)
        for values in labels.values():
            for value in values:  # A series that starts at 0 lets rate() see its first rise.
                counter.labels(value)
        return counter

    def _gauge(self, name: str, meaning: str) -> Gauge:
        return Gauge(name, meaning, namespace=PREFIX, registry=self.registry)

    def _summary(
        self, name: str, meaning: str, summarize: Callable[[list[ShardGauges]], float]
    ) -> None:
        self._gauge(name, meaning).set_function(lambda: summarize(list(self.shards.values())))

    def _histogram(self, name: str, meaning: str, buckets: tuple[float, ...]) -> Histogram:
        return Histogram(
            f"{name}_seconds",
            meaning,
            namespace=PREFIX,
            registry=self.registry,
            buckets=buckets,
        )


class _GroupSizes(Collector):
    """A histogram of the groups that are live now. Its buckets can fall, so it takes no rate()."""

    def __init__(self, shards: Mapping[int, ShardGauges]) -> None:
        self._shards = shards

    def collect(self) -> Iterator[HistogramMetricFamily]:
        sizes = _sizes(list(self._shards.values()))
        buckets = [
            (
                "+Inf" if bound == math.inf else str(float(bound)),
                sum(n for size, n in sizes if size <= bound),
            )
            for bound in (*_GROUP_SIZES, math.inf)
        ]
        members = sum(size * n for size, n in sizes)
        meaning = "Live groups, by their members."
        yield HistogramMetricFamily(f"{PREFIX}_group_size", meaning, buckets, members)


def _sizes(held: list[ShardGauges]) -> list[tuple[int, int]]:
    return [size_and_count for each in held for size_and_count in each.group_sizes.items()]


def _unsaved(held: list[ShardGauges]) -> float:
    now = time.monotonic()
    return now - min([now, *(each.unsaved_since for each in held)])


def _best(held: list[ShardGauges]) -> tuple[int, float]:
    return max((each.answer for each in held), default=(0, 0.0))
