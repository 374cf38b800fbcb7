"""Polls topic metadata on a background thread, so a slow broker never blocks the loop."""

import logging
import math
import threading
import time
from collections.abc import Collection, Iterator

from stream_qc.errors import TransientError
from stream_qc.retries import Retries
from stream_qc.service.protocols import Backend
from stream_qc.service.topics import Topics, offsets_mark
from stream_qc.settings import Settings
from stream_qc.settings.service import topics_in_words
from stream_qc.threads import in_background
from stream_qc.topics import Offsets, Partition, Topic

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.5
_SILENT_SECONDS = 5  # With no answer for this long, Kafka counts as unreachable.
_CONFIG_SECONDS = 5
_REMIND_SECONDS = 30
_MOST_NAMED = 3


class TopicMonitor:
    def __init__(self, settings: Settings, backend: Backend, *, until_end: bool) -> None:
        self.topics: Topics | None = None
        self.end: Offsets | None = None  # With `until_end`, the input's end when first seen.
        self.connected = False
        self._settings = settings
        self._backend = backend
        self._cluster = backend.cluster
        self._until_end = until_end
        self._committed: Offsets | None = None  # Looked up only once someone asks.
        self._answered = time.monotonic()
        self._failure: str | None = None
        self._unavailable: dict[Partition, str] = {}
        self._deleted: list[str] = []
        self._least_in_sync: dict[str, tuple[int, float]] = {}  # Each with when it was read.
        self._logged: tuple[str | None, float] = (None, -math.inf)
        self._closing = threading.Event()
        self._outcome = in_background("metadata", self._run)

    def close(self) -> None:
        self._closing.set()

    def check(self, shards: Collection[int] | None) -> str | None:
        """Return what holds these shards up, and log any change. Raise what no waiting mends."""
        if self._outcome.done():
            self._outcome.result()
        now, failure = time.monotonic(), self._failure
        if not failure and now - self._answered > _SILENT_SECONDS:
            failure = self._cluster.unreachable()
        self.connected = not failure and self.topics is not None
        trouble = failure or self.unavailable(shards)
        logged, at = self._logged
        # The words for one outage vary with the broker that was tried last.
        if trouble and (now - at > _REMIND_SECONDS or trouble[:24] != (logged or "")[:24]):
            log.warning("waiting: %s", trouble)
            self._logged = trouble, now
        elif logged and not trouble:
            log.info("Kafka answers, and has %s", topics_in_words(self._settings.input_topics))
            self._logged = None, -math.inf
        return trouble

    def unavailable(self, shards: Collection[int] | None) -> str | None:
        """Name the partitions that cannot be read or written: all, or those of these shards."""
        settings = self._settings
        by_shard = (*settings.input_topics, settings.checkpoint_topic_name)
        causes = [f"topic {name} is gone; a restart creates it again" for name in self._deleted]
        causes += [
            cause
            for partition, cause in self._unavailable.items()
            if shards is None
            or not (settings.per_key and partition.topic in by_shard)
            or partition.number in shards
        ]
        more = f" (and {len(causes) - _MOST_NAMED} more)" if causes[_MOST_NAMED:] else ""
        return "; ".join(causes[:_MOST_NAMED]) + more or None

    def group_is_done(self, own: Collection[Partition]) -> bool:
        """Say whether other instances have committed all partitions but these up to `end`."""
        others = {p: end for p, end in (self.end or {}).items() if p not in own}
        if others and self._committed is None:
            self._committed = {}
        return all((self._committed or {}).get(p, -1) >= end for p, end in others.items())

    def _run(self) -> None:
        retries = Retries()
        while not self._closing.is_set():
            try:
                self._poll()
                retries.succeeded()
            except TransientError as error:
                retries.failed(error)
                self._failure = str(error)
            self._closing.wait(_POLL_SECONDS)

    def _poll(self) -> None:
        topics = self.topics or Topics(self._settings, self._backend)
        found = topics.check()
        self._answered, self._failure = time.monotonic(), None
        self._unavailable = {
            partition: cause
            for topic in filter(None, found.values())
            for partition, cause in self._unavailable_in(topic)
        }
        self._deleted = [name for name, topic in found.items() if topic is None]
        self.topics = topics
        if not self._until_end or any(p.topic in topics.inputs for p in self._unavailable):
            return
        try:
            self._poll_offsets(topics)
        except TransientError as error:
            if type(error) is not TransientError:
                raise
            log.warning("%s. Still trying", error)
        self._answered = time.monotonic()

    def _poll_offsets(self, topics: Topics) -> None:
        if self.end is None:
            self.end = self._cluster.end_offsets(topics.input_partitions, committed=True)
        elif self._committed is not None:
            offsets, mark = self._cluster.group_offsets(self.end), offsets_mark(self._settings)
            self._committed = {p: at.offset for p, at in offsets.items() if at.metadata == mark}

    def _unavailable_in(self, topic: Topic) -> Iterator[tuple[Partition, str]]:
        written = topic.name not in self._settings.input_topics
        for partition, (has_leader, total, in_sync) in zip(
            topic.partitions, topic.replicas, strict=True
        ):
            if not has_leader:
                yield partition, f"{partition} has no leader"
            elif written and in_sync < total and in_sync < (least := self._min_in_sync(topic)):
                cause = f"has too few in-sync replicas: {in_sync} of {total}"
                yield partition, f"{partition} {cause}, where min.insync.replicas is {least}"

    def _min_in_sync(self, topic: Topic) -> int:
        least, read = self._least_in_sync.get(topic.name, (1, -math.inf))
        if time.monotonic() - read > _CONFIG_SECONDS:
            least = int(self._cluster.topic_config(topic.name).get("min.insync.replicas", 1))
            self._least_in_sync[topic.name] = least, time.monotonic()
        return least
