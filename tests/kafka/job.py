"""One deployment of the service for a test: its topics, its instances and what they should say."""

import json
import random
import re
from collections import defaultdict
from contextlib import closing
from itertools import combinations

from confluent_kafka import Consumer, Producer, TopicPartition
from confluent_kafka.admin import AdminClient
from prometheus_client.parser import text_string_to_metric_families

from stream_qc import Tracker
from stream_qc.events import Source, encode_event
from stream_qc.settings import load_settings
from stream_qc.updates import Op, Updates
from tests.support.processes import PATIENCE, http_get, wait_until
from tests.support.topics import create_topic, read_topic


def churn(count, seed=0, vertices=24):
    """Records that keep a small graph's answer changing, each with a time of its own."""
    draw = random.Random(seed)
    return [
        {
            "op": "add" if draw.random() < 0.55 else "delete",
            "u": u,
            "v": v,
            "ts": 1000 + step,
        }
        for step in range(count)
        for u, v in [sorted(draw.sample(range(vertices), 2))]
    ]


def clique(*members):
    return [{"u": u, "v": v, "ts": 1} for u, v in combinations(members, 2)]


def reference(records, graph="default", initial=(), **engine):
    """The (row, event) pairs that a tracker with no broker and no failure makes of the records."""
    tracker = Tracker.from_settings(load_settings(overrides=engine, environ={}), graph)
    first = [(None, each) for each in tracker.feed_initial(_updates(initial))] if initial else []
    return first + tracker.feed(_updates(records))


def _updates(records):
    return Updates.from_rows(
        (r["u"], r["v"], Op[r.get("op", "add").upper()], r["ts"]) for r in records
    )


def without_source(events):
    return [{**event, "source": None} for event in events]


def write_graph_file(path, records):
    """Writes the records as a file that `run` and `replay` read, and returns its path."""
    rows = (f"{r['u']},{r['v']},{r['op']},{r['ts']}\n" for r in records)
    path.write_text("u,v,op,ts\n" + "".join(rows))
    return path


def final_edges(records):
    edges = set()
    for record in records:
        edge = frozenset((str(record["u"]), str(record["v"])))
        edges.discard(edge) if record.get("op") == "delete" else edges.add(edge)
    return edges


def assert_true_at_the_end(events, records, alpha=0.9):
    """The events chain with no gap or repeat, and the last is a valid answer."""
    assert [event["seq"] for event in events] == list(range(1, len(events) + 1))
    members = set()
    for event in events:
        members = members - set(event["left"]) | set(event["joined"])
        assert members == set(event["members"])
    inside = sum(edge <= members for edge in final_edges(records))
    assert inside >= alpha * len(members) * (len(members) - 1) / 2 > 0


def port_of(process):
    process.wait_for_log("serving metrics")
    return int(re.search(r"serving metrics on http://127.0.0.1:(\d+)", process.log)[1])


def probe(process, path):
    return http_get(port_of(process), path)[0]


def metric(process, name, **labels):
    assert process.running, process.log
    families = text_string_to_metric_families(http_get(port_of(process), "/metrics")[1])
    return sum(
        sample.value
        for family in families
        for sample in family.samples
        if sample.name == f"stream_qc_{name}" and labels.items() <= sample.labels.items()
    )


def refusal(process, status=1):
    """The last line of a process that must end with one clear message."""
    assert process.wait() == status, process.log
    assert "Traceback" not in process.log
    return process.log.splitlines()[-1]


class Job:
    def __init__(self, broker, name, spawn, directory):
        self.broker = broker
        self.input, self.output, self.group = (
            f"{name}-in",
            f"{name}-out",
            f"{name}-group",
        )
        self.checkpoints = f"{self.output}.{self.group}.checkpoints"
        self.snapshot_dir = directory / "snapshots"
        self.settings = {}
        self.sent = []  # (partition, offset, key, record) of each valid record.
        self._spawn = spawn
        self.client_config = {"bootstrap.servers": broker.bootstrap_servers, "log_level": 0}
        self._admin = None

    @property
    def admin(self):
        if self._admin is None:
            self._admin = AdminClient(self.client_config)
        return self._admin

    @property
    def records(self):
        return [record for *_, record in self.sent]

    def create(self, partitions=1, replicas=1, **config):
        create_topic(self.broker, self.input, partitions, config, replicas)
        return self

    def producer(self, **config):
        defaults = {"enable.idempotence": True, "message.max.bytes": 10**7}
        producer = Producer(
            self.client_config | defaults | {"partitioner": "murmur2_random"} | config
        )
        producer.list_topics(self.input, PATIENCE)
        return producer

    def send(self, records, key=None, producer=None, partition=-1):
        """Sends dicts as JSON, keyed by edge unless `key` gives a key, and the rest as they are."""
        producer = self.producer() if producer is None else producer
        for record in records:
            if not isinstance(record, dict):
                producer.produce(self.input, record, partition=partition)
                continue
            name = key(record) if key else f"{record['u']} {record['v']}"

            def note(error, message, record=record, name=name):
                assert error is None
                self.sent.append((message.partition(), message.offset(), name, record))

            producer.produce(self.input, json.dumps(record), name, partition, on_delivery=note)
        assert producer.flush(PATIENCE) == 0

    def options(self, **settings):
        return {
            "bootstrap_servers": self.broker.bootstrap_servers,
            "input_topic": self.input,
            "output_topic": self.output,
            "group_id": self.group,
            "snapshot_dir": self.snapshot_dir,
            "metrics_port": 0,
            **self.settings,
            **settings,
        }

    def command(self, *arguments, **settings):
        """Starts any stream-qc command with this deployment's settings."""
        pairs = self.options(**settings).items()
        return self._spawn(*arguments, *(f"--set={name}={value}" for name, value in pairs))

    def start(self, *flags, **settings):
        return self.command("consume", *flags, **settings)

    def working(self, *flags, **settings):
        process = self.start(*flags, **settings)
        process.wait_for_log("recovered")
        return process

    def finish(self, *flags, **settings):
        return self.start("--until-end", *flags, **settings).succeed()

    def input_size(self):
        """The sum of the input's end offsets. Unlike a read, it ends while records still arrive."""
        partitions = self.admin.list_topics(timeout=PATIENCE).topics[self.input].partitions
        config = self.client_config | {"group.id": "test-reader"}
        with closing(Consumer(config)) as consumer:
            places = (TopicPartition(self.input, number) for number in partitions)
            return sum(consumer.get_watermark_offsets(place, PATIENCE)[1] for place in places)

    def published(self):
        return [message.value() for message in read_topic(self.broker, self.output)]

    def events(self):
        return [json.loads(value) for value in self.published()]

    def events_by_graph(self):
        graphs = defaultdict(list)
        for message in read_topic(self.broker, self.output):
            graphs[message.key().decode()].append(message.value())
        return graphs

    def dead_letters(self):
        return read_topic(self.broker, f"{self.output}.dead-letters")

    def expected(self, sent=None, **options):
        """The bytes of a run with no failure over a graph that has one partition."""
        sent = self.sent if sent is None else sent
        values = []
        for row, event in reference([record for *_, record in sent], **options):
            event.source = None if row is None else Source(self.input, *sent[row][:2])
            values.append(encode_event(event))
        assert values
        return values

    def expected_by_graph(self):
        graphs = defaultdict(list)
        for entry in self.sent:
            graphs[entry[2]].append(entry)
        return {graph: self.expected(sent, graph=graph) for graph, sent in graphs.items()}

    def committed_updates(self):
        latest = {m.key(): m.value() for m in read_topic(self.broker, self.checkpoints)}
        return sum(json.loads(value).get("updates", 0) for value in latest.values() if value)

    def catch_up(self):
        wait_until(lambda: self.committed_updates() >= len(self.sent), "every record's commit")

    def snapshots(self):
        return sorted(self.snapshot_dir.glob("*.snapshot"))

    def members(self):
        return self.admin.describe_consumer_groups([self.group])[self.group].result().members
