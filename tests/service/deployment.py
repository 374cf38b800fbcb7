"""Runs a shard on the in-memory Kafka, restarting it after each failure as the service does."""

import json
import random
from functools import cache

from stream_qc.errors import TransientError
from stream_qc.service.context import Context
from stream_qc.service.ignore_file import IgnoreFile
from stream_qc.service.input_log import InputLog
from stream_qc.service.metrics import Metrics, ShardGauges
from stream_qc.service.ownership import own_shard
from stream_qc.service.recovery import Cancelled
from stream_qc.service.topics import Topics
from stream_qc.settings import load_settings
from stream_qc.state.checkpoint_records import decode_records
from tests.service.memory import Crash, MemoryKafka, OneThread, Process

INPUT, OUTPUT, CHECKPOINTS = "edges", "quasi-cliques", "checkpoints"
_MOST_TURNS = 3000


@cache
def settings_with(**overrides):
    return load_settings(None, {"checkpoint_topic": CHECKPOINTS} | overrides, {})


def encoded(record):
    return json.dumps(record).encode() if isinstance(record, dict) else record


class Deployment:
    def __init__(self, partitions=1, seed=0, metrics=None, **settings):
        self.kafka, self.chance = MemoryKafka(), random.Random(seed)
        self.inputs = settings.get("input_topic", INPUT).split(",")
        for topic in self.inputs:
            self.kafka.create(topic, partitions)
        self.settings = settings
        self.metrics = metrics or Metrics()
        self.gauges = ShardGauges()
        self.fault = lambda step: None
        self.clock_steps = (0, 0, 0.1, 1)
        self.seconds = 0  # The clock of the log.
        self._input_log = None
        self._left_behind = []

    def send(self, records, partition=0, key=None, timestamp_ms=-1, topic=INPUT):
        for record in records:
            self.kafka.append(topic, partition, key, encoded(record), (), timestamp_ms)
        return self

    def run(self, turns=_MOST_TURNS, initial=None, **overrides):
        """One spell of ownership, until all is applied or for this many turns of the loop."""
        settings = settings_with(**self.settings | overrides)
        process = Process(self.kafka, settings, self.chance, lambda step: self.fault(step))
        scheduler, gauges, working = OneThread(self.chance, self.clock_steps), ShardGauges(), []
        self._input_log = self._input_log or InputLog(settings, lambda: self.seconds)
        context = Context(
            settings=settings,
            backend=process,
            topics=Topics(settings, process),
            store=process,
            metrics=self.metrics,
            ignore_file=IgnoreFile(settings, scheduler.now),
            input_log=self._input_log,
            scheduler=scheduler,
            initial=initial,
        )

        def go_on():
            nonlocal turns
            turns -= 1
            unwritten = any(
                log.unwritten for topic in self.inputs for log in self.kafka.topics[topic]
            )
            return turns >= 0 and (unwritten or not working or gauges.lag > 0)

        def on_recovered():
            working.append(True)
            gauges.lag = 1
            # An earlier owner's threads may still be at work.
            while self._left_behind:
                self._left_behind.pop().finish()

        try:
            own_shard(
                context,
                0,
                context.topics.partitions_of(0),
                gauges,
                go_on=go_on,
                on_recovered=on_recovered,
                on_progress=lambda: None,
            )
        finally:
            self.gauges = gauges
            scheduler.finish() if self.chance.random() < 0.5 else self._left_behind.append(
                scheduler
            )
        return self

    def finish(self):
        """Restarts the shard until it has committed everything."""
        for _ in range(100):
            try:
                self.run()
            except (TransientError, Crash, Cancelled):
                continue
            if self.is_committed():
                return self
        raise AssertionError("the shard never finishes")

    def is_committed(self):
        offsets = self.kafka.group_offsets
        return all(
            not log.unwritten and offsets[topic, number].offset == len(log.records)
            for topic in self.inputs
            for number, log in enumerate(self.kafka.topics[topic])
        )

    def stored(self):
        log = [(each.key, each.value) for each in self.kafka.read(CHECKPOINTS)]
        return decode_records(log, "stream-qc", 0)

    def published(self, topic=OUTPUT):
        return [record.value for record in self.kafka.read(topic)]

    def events(self):
        return [json.loads(value) for value in self.published()]

    def metric(self, name):
        return self.metrics.registry.get_sample_value(f"stream_qc_{name}")
