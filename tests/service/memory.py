"""Kafka, a snapshot store and threads in memory, behind the service's protocols.

Every call is a *step*. A test chooses what goes wrong at each.
"""

import io
from collections import deque
from concurrent.futures import Future
from contextlib import contextmanager

from stream_qc.errors import OpenTransactionError, PositionLostError, TransientError
from stream_qc.events import decode_event
from stream_qc.input.fetching import Fetched
from stream_qc.raw_batch import RawBatch, Record
from stream_qc.state.checkpoint_records import record_key
from stream_qc.state.stores import StoreError
from stream_qc.threads import Scheduler
from stream_qc.topics import GroupOffset, Partition, Replicas, Topic


class Crash(BaseException):
    """The process has died."""


class Log:
    """One partition. A record that is None stands for an offset that readers never see."""

    def __init__(self):
        self.records = []
        self.first = 0
        self.unwritten = deque()  # Records that a producer has yet to append.
        self.hangs_at = None  # The offset of a transaction that the broker never ends.
        self.undecided = []  # Records whose marker was dropped. The next marker decides them.


class MemoryKafka:
    """What outlasts a process: the topics, the group's offsets and the snapshots."""

    def __init__(self):
        self.topics, self.ids, self.configs = {}, {}, {}
        self.group_offsets = {}
        self.files = {}
        self.producer_epoch = 0
        self.leader_epoch = 0
        self._created = 0

    def create(self, name, partitions=1, config=None):
        self._created += 1
        self.topics[name] = [Log() for _ in range(partitions)]
        self.ids[name] = f"id-{self._created}"
        self.configs[name] = {"cleanup.policy": "delete"} | (config or {})

    def log(self, partition):
        return self.topics[partition[0]][partition[1]]

    def append(self, topic, partition, key, value, headers=(), timestamp_ms=-1):
        records = self.log((topic, partition)).records
        fields = (self.leader_epoch, timestamp_ms, key, value, headers)
        records.append(Record(topic, partition, len(records), *fields))

    def read(self, topic):
        return [record for log in self.topics[topic] for record in log.records if record]

    def describe(self, name):
        if name in self.topics:
            return Topic(name, self.ids[name], (Replicas(True, 1, 1),) * len(self.topics[name]))
        return None


class Process:
    """One instance's view of Kafka and the store. `fault(step)` may raise, or return "after"."""

    location = "memory"

    def __init__(self, kafka, settings, chance, fault):
        self.kafka, self.settings, self.chance, self._fault = kafka, settings, chance, fault
        self.cluster = self
        self._dead = False

    @contextmanager
    def step(self, name):
        error = (StoreError if name.startswith("store") else TransientError)(f"{name} failed")
        kind = "crash" if self._dead else self._fault(name)
        self._strike(kind, error)
        yield
        self._strike(kind and kind.removesuffix(" after"), error)

    def _strike(self, kind, error):
        if kind == "crash":
            self._dead = True
            raise Crash
        if kind == "fail":
            raise error

    # The backend and the cluster.

    def ensure_topic(self, name, partitions, *, least_replicas, config=None, tuning=None):
        with self.step("create"):
            if name not in self.kafka.topics:
                self.kafka.create(name, partitions, config)
        return self.kafka.describe(name)

    @contextmanager
    def open_shard(self, shard, partitions, batch_bytes):
        yield MemoryFetcher(self), MemoryCheckpointLog(self, shard), MemorySink(self)

    def published(self):
        yield [decode_event(each.value) for each in self.kafka.read(self.settings.output_topic)]

    def hidden_records(self, partitions):
        with self.step("hidden records"):
            return [self.kafka.log(each).undecided for each in partitions]

    def describe_all(self, names):
        with self.step("describe"):
            return {name: self.kafka.describe(name) for name in names}

    def topic_config(self, name):
        with self.step("configuration"):
            return self.kafka.configs[name]

    def first_offsets(self, partitions):
        with self.step("first offsets"):
            return {each: self.kafka.log(each).first for each in partitions}

    def end_offsets(self, partitions, *, committed):
        with self.step("end offsets"):
            return {each: len(self.kafka.log(each).records) for each in partitions}

    def group_offsets(self, partitions):
        with self.step("group offsets"):
            return {p: at for p, at in self.kafka.group_offsets.items() if p in partitions}

    # The store.

    def sizes(self):
        with self.step("store list"):
            return {name: len(content) for name, content in self.kafka.files.items()}

    def read(self, name):
        with self.step("store read"):
            if name not in self.kafka.files:
                raise StoreError("no such file")
            return self.kafka.files[name]

    def write(self, name, writer):
        with self.step("store write"):
            writer(file := io.BytesIO())
            self.kafka.files[name] = file.getvalue()
        return file.tell()

    def delete(self, name):
        with self.step("store delete"):
            self.kafka.files.pop(name, None)


class MemoryFetcher:
    """Gives a few records at a time, while producers append the rest in no set order."""

    def __init__(self, process):
        self._process, self._kafka, self._chance = process, process.kafka, process.chance
        self._positions = {}

    def assign(self, offsets):
        assert not offsets.keys() & self._positions.keys()
        self._positions |= offsets

    def unassign(self, partitions):
        for partition in partitions:
            del self._positions[partition]

    def fetch(self):
        records, ends = [], {}
        with self._process.step("fetch"):
            for partition, at in self._positions.items():
                log = self._kafka.log(partition)
                for _ in range(min(self._chance.choice((0, 0, 3, 9)), len(log.unwritten))):
                    self._kafka.append(*partition, *log.unwritten.popleft())
                if not log.first <= at <= len(log.records):
                    raise PositionLostError("offset out of range")
                end = min(at + self._chance.choice((0, 2, 8, 1000)), len(log.records))
                records += filter(None, log.records[at:end])
                self._positions[partition] = end
                if end == len(log.records):
                    ends[partition] = end
        highs = {each: len(self._kafka.log(each).records) for each in self._positions}
        return Fetched(RawBatch.of(records), ends, highs)


class MemoryCheckpointLog:
    def __init__(self, process, shard):
        self._process = process
        self._log = process.kafka.log((process.settings.checkpoint_topic_name, shard))
        self._key = record_key(process.settings.group_id, shard)

    def read(self, end=None):
        with self._process.step("read checkpoint"):
            if end is None and self._log.hangs_at is not None:
                raise OpenTransactionError("it stays open", self._log.hangs_at, self._key)
            return [(each.key, each.value) for each in self._log.records[:end] if each]


class MemorySink:
    size_limit = 1 << 20

    def __init__(self, process):
        self._process, self._kafka = process, process.kafka
        self._epoch = self._sent = self._offsets = None
        self._failed = False

    @contextmanager
    def _step(self, name):
        assert not self._failed, "a sink was used after its failure"
        self._failed = True
        with self._process.step(name):
            if name != "fence" and self._epoch != self._kafka.producer_epoch:
                raise TransientError("fenced")
            yield
        self._failed = False

    def fence(self):
        with self._step("fence"):
            self._epoch = self._kafka.producer_epoch = self._kafka.producer_epoch + 1

    def begin(self):
        with self._step("begin"):
            assert self._sent is None, "two transactions at once"
            self._sent, self._offsets = [], {}

    def partition_of(self, key, partitions):
        return 0

    def send(self, topic, key, value, *, partition=-1, headers=()):
        with self._step("send"):
            self._sent.append((topic, max(partition, 0), key, value, headers))

    def flush(self):
        with self._step("flush"):
            assert self._sent is not None

    def send_offsets(self, offsets, metadata):
        with self._step("send offsets"):
            self._offsets = {Partition(*p): GroupOffset(at, metadata) for p, at in offsets.items()}

    def commit(self):
        with self._step("commit"):
            for record in self._sent:
                log = self._kafka.log(record)
                log.records, log.undecided = log.records + log.undecided, []
                self._kafka.append(*record)
            self._kafka.group_offsets |= self._offsets
            self._sent = None

    def abort(self):
        with self._step("abort"):
            for topic, partition, *_ in self._sent:
                log = self._kafka.log((topic, partition))
                log.hangs_at, log.undecided = None, []
            self._sent = None


class OneThread(Scheduler):
    """Runs each task when its result is needed, or by chance sooner. Time passes by chance too."""

    def __init__(self, chance, steps=(0, 0, 0.1, 1)):
        self.chance, self._steps = chance, steps
        self.workers = []
        self._now = 0

    def worker(self, name):
        self.workers.append(_Tasks(self.chance))
        return self.workers[-1]

    def now(self):
        self._now += self.chance.choice(self._steps)
        return self._now

    def sleep(self, seconds):
        self._now += seconds

    def prefetch(self, items):
        return items

    def finish(self):
        """Runs the tasks that a failure has left behind."""
        for worker in self.workers:
            worker.run_until(None)


class _Tasks:
    def __init__(self, chance):
        self.chance = chance
        self._queue = deque()

    def submit(self, task):
        self._queue.append((task, _Outcome(self)))
        return self._queue[-1][1]

    def close(self):
        pass

    def run_until(self, wanted):
        while self._queue and not (wanted and Future.done(wanted)):
            task, outcome = self._queue.popleft()
            try:
                outcome.set_result(task())
            except (Exception, Crash) as error:
                if isinstance(error, AssertionError):
                    raise
                outcome.set_exception(error)


class _Outcome(Future):
    def __init__(self, tasks):
        super().__init__()
        self._tasks = tasks

    def done(self):
        if self._tasks.chance.random() < 0.6:
            self._tasks.run_until(self)
        return super().done()

    def result(self):
        self._tasks.run_until(self)
        return super().result(0)

    def exception(self):
        self._tasks.run_until(self)
        return super().exception(0)
