"""The service behind `stream-qc consume`: joins the group, and runs the shards that it gets."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Self

from stream_qc.errors import UsageError
from stream_qc.service.context import Context
from stream_qc.service.health import Health, StatusServer
from stream_qc.service.ignore_file import IgnoreFile
from stream_qc.service.input_log import InputLog
from stream_qc.service.metrics import Metrics
from stream_qc.service.protocols import Backend
from stream_qc.service.shard import Shard
from stream_qc.service.topic_monitor import TopicMonitor
from stream_qc.service.topics import check_names
from stream_qc.settings import Settings
from stream_qc.state.stores import open_store
from stream_qc.threads import briefly, in_background

log = logging.getLogger(__name__)

_TURN_SECONDS = 0.02
_LOST_SECONDS = 0.5


class Service:
    """Runs once. `run` works on any thread and installs no signal handler."""

    def __init__(
        self,
        settings: Settings,
        connect: Callable[[Settings], Backend],
        *,
        initial: Path | None = None,
        until_end: bool = False,
    ) -> None:
        check_names(settings)
        if initial and settings.per_key:
            raise UsageError(
                "--initial loads one graph, so it needs graphs=single. Per key, send the file "
                "with: stream-qc replay FILE --graph NAME"
            )
        self.metrics = Metrics()
        self.health = Health(self.metrics, settings.stuck_after)
        self.metrics_port: int | None = None  # Known once the service runs.
        self._settings = settings
        self._connect = connect
        self._initial = initial
        self._until_end = until_end
        self._ignore_file = IgnoreFile(settings, time.monotonic)
        self._store = open_store(settings.snapshot_dir, settings.snapshot_options)
        self._shards: dict[int, Shard] = {}
        self._owned: set[int] | None = None
        self._stopping = False
        self._outcome: Future[None] | None = None

    def stop(self) -> None:
        """Ask `run` to commit, snapshot and return. Safe from any thread or a signal handler."""
        self._stopping = True

    def run(self) -> None:
        """Work until stopped or, with `until_end`, done. Raises `StreamQCError` on a refusal."""
        settings = self._settings
        with ExitStack() as stack:
            backend = stack.enter_context(closing(self._connect(settings)))
            if settings.metrics_port is not None:
                server = StatusServer(settings.metrics_host, settings.metrics_port, self.health)
                self.metrics_port = stack.enter_context(closing(server)).port
            monitor = TopicMonitor(settings, backend, until_end=self._until_end)
            stack.callback(monitor.close)
            while (topics := monitor.topics) is None or (self._until_end and monitor.end is None):
                if not self._go_on(monitor):
                    return
                time.sleep(_TURN_SECONDS)
            context = Context(
                settings=settings,
                backend=backend,
                topics=topics,
                store=self._store,
                metrics=self.metrics,
                ignore_file=self._ignore_file,
                input_log=InputLog(settings, time.monotonic),
                initial=self._initial,
                end=monitor.end,
            )
            membership = backend.join(self._note_ownership)
            stack.callback(briefly, membership.leave)
            try:
                while self._go_on(monitor) and not self._reached_end(monitor):
                    membership.poll(_TURN_SECONDS)
                    self._start_shards(context, monitor)
            finally:
                stopped = self._stop_shards(self._shards)
            _raise_failures(stopped)

    @contextmanager
    def running(self) -> Iterator[Self]:
        """Run on another thread for the length of a `with` block, whose end raises any failure."""
        self._outcome = in_background("service", self.run)
        try:
            yield self
        finally:
            self.stop()
            wait([self._outcome])
        self.check()

    def check(self) -> None:
        """Within `running`, raise what has ended the service, if anything."""
        if self._outcome and self._outcome.done():
            self._outcome.result()

    def _go_on(self, monitor: TopicMonitor) -> bool:
        trouble = monitor.check(self._owned)
        self.health.beat(connected=monitor.connected, trouble=trouble)
        return not self._stopping

    def _reached_end(self, monitor: TopicMonitor) -> bool:
        """Say whether every partition is committed to the end, by this instance or another."""
        if monitor.end is None or self._owned is None:
            return False
        _raise_failures(self._shards.values())
        if not all(shard.outcome.done() for shard in self._shards.values()):
            return False
        own = {partition for shard in self._shards.values() for partition in shard.partitions}
        return monitor.group_is_done(own)

    def _note_ownership(self, owned: set[int], lost: bool) -> None:
        """Runs within the rebalance, which waits: the next owner finds a fresh snapshot."""
        group = self._settings.group_id
        if lost and self._owned:
            log.info("the session in group %s has ended; stopping until it is joined again", group)
        elif not owned and owned != self._owned:
            log.info("standing by: group %s gives this instance no work", group)
        self._owned = owned
        _raise_failures(self._stop_shards(self._shards.keys() - owned, lost=lost))

    def _start_shards(self, context: Context, monitor: TopicMonitor) -> None:
        _raise_failures(self._shards.values())
        topics = context.topics
        for number, shard in list(self._shards.items()):
            if added := set(topics.partitions_of(number)).difference(shard.partitions):
                for name in sorted({partition.topic for partition in added}):
                    count = len(topics.inputs[name].partitions)
                    log.info("topic %s now has %d partitions; taking them all up", name, count)
                _raise_failures(self._stop_shards([number]))
        for number in sorted((self._owned or set()) - self._shards.keys()):
            if number < topics.shards:  # The monitor refuses a partition added per key.
                diagnose = partial(monitor.unavailable, [number])
                self._shards[number] = Shard(number, context, self.health.watch(number), diagnose)

    def _stop_shards(self, numbers: Iterable[int], *, lost: bool = False) -> list[Shard]:
        shards = [self._shards.pop(number) for number in list(numbers)]
        for shard in shards:
            shard.stop()
            self.health.forget(shard.number)
        # Nobody waits for the last commit of a shard that the group has taken away already.
        patience = _LOST_SECONDS if lost else self._settings.shutdown_timeout
        if wait([shard.outcome for shard in shards], patience).not_done and not lost:
            log.warning(
                "shutdown_timeout passed before the last commit and snapshot; nothing is lost, "
                "but the next owner has more to replay"
            )
        for shard in shards:
            del self.metrics.shards[shard.number]
        return shards


def _raise_failures(shards: Iterable[Shard]) -> None:
    for shard in shards:
        if shard.outcome.done():
            shard.outcome.result()
