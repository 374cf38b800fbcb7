"""A shard is what one instance owns at a time: the whole topic, or per key one partition.

Each has its own thread, clients, transactions and snapshots, so none waits for another.
"""

import logging
import threading
import time
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path

from confluent_kafka import KafkaException

from stream_qc.kafka.clients import TransientError, explain
from stream_qc.kafka.cluster import Cluster, Offsets
from stream_qc.kafka.fetcher import Source
from stream_qc.kafka.sink import Sink
from stream_qc.service.graphs import Graphs
from stream_qc.service.health import Health
from stream_qc.service.loop import Loop
from stream_qc.service.metrics import Levels, Metrics
from stream_qc.service.recovery import Cancelled, Recovery
from stream_qc.service.snapshots import Snapshots
from stream_qc.service.topics import Topics
from stream_qc.settings import Settings
from stream_qc.state.catalog import Catalog
from stream_qc.state.stores import Store
from stream_qc.threads import briefly, in_background

log = logging.getLogger(__name__)

# Longer than a heartbeat: a fenced owner learns that it is no owner before it can fence back.
_SHORTEST_PAUSE = 1.0
_LONGEST_PAUSE = 4.0


@dataclass(frozen=True, kw_only=True)
class Shared:
    """What the shards of one instance have in common."""

    settings: Settings
    cluster: Cluster
    topics: Topics
    store: Store
    metrics: Metrics
    health: Health
    initial: Path | None
    end: Offsets | None
    homes: dict[str, int] = field(default_factory=dict)


class Shard:
    """Starts at once, and recovers after every passing failure until it is stopped."""

    def __init__(self, number: int, shared: Shared) -> None:
        self.number = number
        self.partitions = shared.topics.partitions_of(number)
        self._shared = shared
        self._name = f"partition {number}" if shared.settings.per_key else "the graph"
        self._stopping = threading.Event()
        self._pause = _SHORTEST_PAUSE
        self._levels = shared.metrics.levels[number] = Levels()
        self._pulse = shared.health.watch(number)
        self.outcome = in_background(self._run)

    def stop(self) -> None:
        """Ask for a last commit and snapshot; `outcome` is done once they are made."""
        self._stopping.set()

    def _go_on(self) -> bool:
        self._pulse.beat()
        return not self._stopping.is_set()

    def _run(self) -> None:
        while self._go_on():
            try:
                self._own()
                return
            except Cancelled:
                return
            except TransientError as error:
                self._pulse.working = False
                self._shared.metrics.interruptions.inc()
                log.warning(
                    "%s is interrupted, and resumes from its checkpoint: %s",
                    self._name,
                    error,
                )
            self._stopping.wait(self._pause)
            self._pause = min(2 * self._pause, _LONGEST_PAUSE)

    def _own(self) -> None:
        settings, topics = self._shared.settings, self._shared.topics
        try:
            with ExitStack() as clients:
                source = Source(settings, self._shared.metrics)
                clients.callback(briefly, source.close)
                sink = Sink(settings, topics, self.number, source.group_metadata)
                clients.callback(briefly, sink.close)
                self._work(source, sink)
        except KafkaException as error:
            raise explain(error.args[0], f"read topic {settings.input_topic}") from None

    def _work(self, source: Source, sink: Sink) -> None:
        shared, levels, started = self._shared, self._levels, time.monotonic()
        settings, metrics = shared.settings, shared.metrics
        graphs = Graphs(settings, self.number, shared.homes)
        catalog = Catalog(shared.store, settings.snapshots_kept)
        snapshots = Snapshots(settings, catalog, metrics, levels)
        recovery = Recovery(
            settings=settings,
            shard=self.number,
            partitions=self.partitions,
            initial=shared.initial,
            cluster=shared.cluster,
            topics=shared.topics,
            source=source,
            sink=sink,
            graphs=graphs,
            snapshots=snapshots,
            metrics=metrics,
            levels=levels,
            go_on=self._go_on,
        )
        checkpoint, events = recovery.run()
        loop = Loop(settings, graphs, checkpoint, sink.commit, snapshots, metrics, levels)
        loop.open(events)
        took = time.monotonic() - started
        metrics.recovery.observe(took)
        self._pulse.working, self._pause = True, _SHORTEST_PAUSE
        log.info("recovered %s in %.2f s from %s", self._name, took, recovery.basis)
        with closing(source.batches(checkpoint.offsets, shared.end, settings)) as batches:
            loop.run(batches, self._go_on)
        self._pulse.finished = True
        log.info(
            f"committed {self._name} after {loop.checkpoint.updates - checkpoint.updates:,} more "
            f"updates: {levels.vertices:,} vertices, {levels.edges:,} edges, "
            f"answer of {levels.answer[0]:,}"
        )
