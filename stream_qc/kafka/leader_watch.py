"""Polls a topic's metadata on a background thread, for the commands that are no service."""

import logging
import threading

from stream_qc.errors import TransientError
from stream_qc.kafka.cluster import Cluster
from stream_qc.threads import in_background
from stream_qc.topics import Topic

log = logging.getLogger(__name__)

_POLL_SECONDS = 2


class LeaderWatch:
    """Logs each partition that loses its leader, and keeps the topic's latest description."""

    def __init__(self, cluster: Cluster, topic: Topic) -> None:
        self.topic = topic
        self.trouble: str | None = None
        self._cluster = cluster
        self._closing = threading.Event()
        self._note(topic)
        self._outcome = in_background("metadata", self._run)

    def check(self) -> None:
        """Raise what no waiting can mend."""
        if self._outcome.done():
            self._outcome.result()

    def close(self) -> None:
        self._closing.set()

    def _run(self) -> None:
        while not self._closing.wait(_POLL_SECONDS):
            try:
                self._note(self._cluster.describe(self.topic.name) or self.topic)
            except TransientError as error:
                self._report(str(error))

    def _note(self, topic: Topic) -> None:
        self.topic = topic
        self._report("; ".join(f"{each} has no leader" for each in topic.leaderless[:3]) or None)

    def _report(self, trouble: str | None) -> None:
        if trouble and trouble != self.trouble and not self._closing.is_set():
            log.warning("waiting: %s", trouble)
        self.trouble = trouble
