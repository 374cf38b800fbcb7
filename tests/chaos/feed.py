"""Writes the soak's input while the faults happen."""

import json
import random
import time

from confluent_kafka import Producer

from stream_qc.demo.story import story

_BAD_SHARE = 0.001
_BURSTS = 20


class Feed:
    """`graphs` stories under their own keys, or, for None, one story keyed by edge."""

    def __init__(self, broker, topic, graphs, seed):
        self._topic = topic
        self._keyed = graphs is not None
        self._chance = random.Random(seed)
        self._stories = [story(self._chance.getrandbits(32)) for _ in range(graphs or 1)]
        self._failures = []
        self._servers = broker.bootstrap_servers
        self.sent = 0
        self.connect()

    def connect(self):
        """Starts a new producer. The last one must have been flushed."""
        self._producer = Producer(
            {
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

    def flush(self, timeout):
        assert self._producer.flush(timeout) == 0, "the broker did not take all of the input"
        assert not self._failures, self._failures[0]

    def _send_one(self):
        graph = self._chance.randrange(len(self._stories))
        if self._chance.random() < _BAD_SHARE:
            key = value = f"bad record {self.sent}"
        else:
            change = next(self._stories[graph])
            key, value = " ".join(sorted((change.u, change.v))), json.dumps(change._asdict())
        self._producer.produce(self._topic, value, f"graph-{graph}" if self._keyed else key)
        self.sent += 1
