"""Writes the soak's input while the faults happen."""

import json
import random
import time
from concurrent.futures import ThreadPoolExecutor

from confluent_kafka import Producer

from stream_qc.demo.story import story
from tests.support.cluster import QUICK_FAILOVER

_BAD_SHARE = 0.001
_BURSTS = 20


class Feed:
    """`graphs` stories under their own keys, or, for None, one story keyed by edge."""

    def __init__(self, broker, topic, graphs, seed):
        self._topic = topic
        self._keyed = graphs is not None
        self._rng = random.Random(seed)
        self._stories = [story(self._rng.getrandbits(32)) for _ in range(graphs or 1)]
        self._failures = []
        self._servers = broker.bootstrap_servers
        self._background = ThreadPoolExecutor(1)
        self._sending = []
        self.sent = 0
        self.connect()

    def connect(self):
        """Starts a new producer. The last one must have been flushed."""
        self._producer = Producer(
            QUICK_FAILOVER
            | {
                "bootstrap.servers": self._servers,
                "enable.idempotence": True,
                "message.timeout.ms": 0,
                "queue.buffering.max.messages": 0,
                "delivery.report.only.error": True,
                "on_delivery": lambda error, _: self._failures.append(error),
                "log_level": 0,
            }
        )

    def send(self, records, seconds):
        """Sends this many records, spread over about this time."""
        target, start = self.sent + records, time.monotonic()
        for burst in range(_BURSTS):
            time.sleep(max(0, start + seconds * burst / _BURSTS - time.monotonic()))
            for _ in range((target - self.sent) // (_BURSTS - burst)):
                self._send_one()

    def send_in_background(self, records, seconds):
        self._sending.append(self._background.submit(self.send, records, seconds))

    def wait(self):
        """Waits until the producer has been given every record."""
        while self._sending:
            self._sending.pop().result()

    def flush(self, timeout):
        self.wait()
        assert self._producer.flush(timeout) == 0, "the broker did not take all of the input"
        assert not self._failures, self._failures[0]

    def _send_one(self):
        graph = self._rng.randrange(len(self._stories))
        if self._rng.random() < _BAD_SHARE:
            key = value = f"bad record {self.sent}"
        else:
            change = next(self._stories[graph])
            key, value = " ".join(sorted((change.u, change.v))), json.dumps(change._asdict())
        self._producer.produce(self._topic, value, f"graph-{graph}" if self._keyed else key)
        self.sent += 1
