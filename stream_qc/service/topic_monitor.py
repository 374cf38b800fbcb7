"""Keeps asking the cluster about the topics, on a thread that may wait as long as it takes."""

import logging
import threading
import time
from collections.abc import Collection

from stream_qc.kafka.clients import TransientError
from stream_qc.kafka.cluster import Cluster, Offsets
from stream_qc.kafka.sink import offsets_mark
from stream_qc.service.topics import Topics
from stream_qc.settings import Settings
from stream_qc.threads import in_background

log = logging.getLogger(__name__)

_LOOK_SECONDS = 0.5
_SILENT_SECONDS = 4  # With no answer for this long, Kafka counts as unreachable.
_REMIND_SECONDS = 30


class TopicMonitor:
    def __init__(self, settings: Settings, cluster: Cluster, *, until_end: bool) -> None:
        self.topics: Topics | None = None
        self.end: Offsets | None = None  # With `until_end`, the input's end when first seen.
        self._committed: Offsets | None = None  # Looked up only once someone asks.
        self._settings = settings
        self._cluster = cluster
        self._until_end = until_end
        self._answered = time.monotonic()
        self._trouble: str | None = None
        self._complained: float | None = None
        self._closing = threading.Event()
        self._outcome = in_background(self._run)

    def close(self) -> None:
        self._closing.set()

    def group_is_done(self, own: Collection[int]) -> bool:
        """Say whether other instances have committed all partitions but these up to `end`."""
        others = {p: end for p, end in (self.end or {}).items() if p not in own}
        if others and self._committed is None:
            self._committed = {}
        return all((self._committed or {}).get(p, -1) >= end for p, end in others.items())

    def check(self) -> bool:
        """Say whether Kafka is there, and log any change. Raise what no waiting can mend."""
        if self._outcome.done():
            self._outcome.result()
        now = time.monotonic()
        silent = now - self._answered > _SILENT_SECONDS
        trouble = self._cluster.unreachable() if silent and not self._trouble else self._trouble
        if trouble and (self._complained is None or now - self._complained > _REMIND_SECONDS):
            log.warning("waiting: %s", trouble)
            self._complained = now
        elif not trouble and self._complained is not None:
            log.info("Kafka answers, and has topic %s", self._settings.input_topic)
            self._complained = None
        return not trouble and self.topics is not None

    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                self._look()
                self._answered, self._trouble = time.monotonic(), None
            except TransientError as error:
                self._trouble = str(error)
            self._closing.wait(_LOOK_SECONDS)

    def _look(self) -> None:
        if self.topics is None:
            topics = Topics(self._settings, self._cluster)
            if self._until_end:
                name, _, partitions = topics.input
                self.end = self._cluster.end_offsets(name, range(partitions), committed=True)
            self.topics = topics
            return
        self.topics.check_input()
        if self.end and self._committed is not None:
            places = self._cluster.group_offsets(self._settings.input_topic, self.end)
            mark = offsets_mark(self._settings)
            self._committed = {at.partition: at.offset for at in places if at.metadata == mark}
