"""Kills each of three brokers in turn, then freezes each, and times the consumers' next commits."""

import argparse
import json
import shutil
import subprocess
import tempfile
import threading
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from itertools import count
from pathlib import Path
from typing import NamedTuple

from confluent_kafka import Producer

from stream_qc.embedded.process import BrokerUnavailableError
from stream_qc.testing.apache import ApacheKafkaCluster
from tests.chaos.instances import Instances
from tests.chaos.judge import require
from tests.kafka.job import churn, metric, write_graph_file
from tests.support.cluster import QUICK_FAILOVER, Cluster
from tests.support.processes import PATIENCE, stream_qc_command, wait_until
from tests.support.topics import GroupOffsets, create_topic, read_topic

NAME_TAKEN = "another instance has taken the name"

_FAULTS = ("kill", "freeze")
_SINGLE_GRAPH_GROUPS = 4
_PER_KEY_PARTITIONS = 4
_SECONDS_BETWEEN_RECORDS = 0.02
_RECORDS = churn(20_000)
_KAFKA_DEFAULTS = {"broker.session.timeout.ms": 9000, "broker.heartbeat.interval.ms": 2000}


class Group(NamedTuple):
    """A consumer group. Its input topic has its name, and one graph in each partition."""

    name: str
    graphs: list[str]
    instances: Instances


class Delays(NamedTuple):
    """In seconds. The failover counts from the fault, and the others from the failover."""

    failover: float
    producer: float
    commits: dict[str, float]


class Feed:
    """Sends the same endless records to every graph, on a thread of its own."""

    def __init__(self, cluster, groups):
        self.sent = 0  # To each graph, and so also the offset of the next record.
        self._groups = groups
        self._acknowledged = {(g.name, n): 0 for g in groups for n in range(len(g.graphs))}
        self._errors = []
        self._producer = Producer(
            QUICK_FAILOVER
            | {
                "bootstrap.servers": cluster.bootstrap_servers,
                "enable.idempotence": True,
                "message.timeout.ms": 0,
                "on_delivery": self._on_delivery,
                "log_level": 0,
            }
        )
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._send)
        self._thread.start()

    @staticmethod
    def record(number):
        return _RECORDS[number % len(_RECORDS)] | {"ts": number}

    def acknowledged(self):
        """How many records every graph has in Kafka."""
        assert not self._errors, self._errors[0]
        return min(self._acknowledged.values())

    def close(self):
        self._stopping.set()
        self._thread.join()

    def finish(self):
        self.close()
        self._producer.flush(PATIENCE)
        assert self.acknowledged() == self.sent, "Kafka did not take all of the input"

    def _send(self):
        for number in count():
            value = json.dumps(self.record(number))
            for group in self._groups:
                for partition, graph in enumerate(group.graphs):
                    self._producer.produce(group.name, value, graph, partition)
            self.sent += 1
            self._producer.poll(0)
            if self._stopping.wait(_SECONDS_BETWEEN_RECORDS):
                return

    def _on_delivery(self, error, message):
        if error:
            self._errors.append(error)
        else:
            self._acknowledged[message.topic(), message.partition()] += 1


class Trial:
    """Four single-graph consumers and a per-key pair, with default settings, while records flow."""

    def __init__(self, cluster, prefix, directory, timeout):
        self._cluster, self._prefix, self._directory = cluster, prefix, directory
        self._timeout = timeout
        self._stack = ExitStack()
        self._groups = []

    def start(self):
        for number in range(_SINGLE_GRAPH_GROUPS):
            self._add_group(f"single-{number}", ["default"], "single").join()
        graphs = [f"graph-{number}" for number in range(_PER_KEY_PARTITIONS)]
        per_key = self._add_group("per-key", graphs, "per-key")
        pair = [per_key.join(), per_key.join()]
        self._feed = self._stack.enter_context(closing(Feed(self._cluster, self._groups)))
        wait_until(lambda: all(metric(each, "shards") for each in pair), "both to own partitions")
        self._wait_for_commits(self._feed.sent + 1)

    def fail_node(self, node_id, how):
        """Keeps the node down until every group has committed a record sent after the failover."""
        began = time.monotonic()
        self._cluster.take_down(node_id, how)
        failover = self._cluster.wait_for_failover(node_id)
        target = self._feed.sent + 1
        with ThreadPoolExecutor(1) as background:
            produced = background.submit(self._wait_for_feed, target)
            commits = self._wait_for_commits(target)
        self._cluster.restore()
        # The next node to fail should lead its share of the partitions.
        self._cluster.elect_preferred_leaders()
        self._wait_for_commits(self._feed.sent + 1)
        delays = {name: moment - failover for name, moment in commits.items()}
        return Delays(failover - began, produced.result() - failover, delays)

    def check_events(self):
        """Ends the input, and compares each graph's events with those of `stream-qc run`."""
        self._feed.finish()
        self._wait_for_commits(self._feed.sent)
        expected = self._events_of_run()
        require(expected, "the input caused no event")
        for group in self._groups:
            for instance in group.instances.running.copy():
                group.instances.stop(instance)
                require(NAME_TAKEN not in instance.log, "no name was taken", instance.log[-3000:])
            for graph in group.graphs:
                wait_until(
                    lambda g=group, graph=graph: len(self._events(g, graph)) >= len(expected),
                    f"the last event of {graph} in {group.name}",
                )
                same = self._events(group, graph) == expected
                require(same, "the events differ from those of run", f"{graph} in {group.name}")
        return len(expected)

    def close(self):
        self._stack.close()

    def _add_group(self, label, graphs, mode):
        name, ids = f"{self._prefix}-{label}", list(self._cluster.nodes)
        # Each node leads some of the input.
        firsts = [(len(self._groups) + number) % len(ids) for number in range(len(graphs))]
        create_topic(self._cluster, name, len(graphs), replicas=[ids[n:] + ids[:n] for n in firsts])
        directory = self._directory / label
        directory.mkdir()
        settings = {
            "bootstrap_servers": self._cluster.bootstrap_servers,
            "input_topic": name,
            "output_topic": f"{name}-out",
            "group_id": name,
            "graphs": mode,
            "replication_factor": 3,
            "metrics_port": 0,
        }
        instances = self._stack.enter_context(closing(Instances(settings, directory)))
        self._groups.append(Group(name, graphs, instances))
        return instances

    def _wait_for_feed(self, target):
        wait_until(lambda: self._feed.acknowledged() >= target, "the input", self._timeout)
        return time.monotonic()

    def _wait_for_commits(self, target):
        """Returns, for each group, when it had committed `target` records of every partition."""
        with ThreadPoolExecutor(len(self._groups)) as pool:
            moments = pool.map(lambda group: self._wait_for_commit(group, target), self._groups)
            labels = (group.name.removeprefix(f"{self._prefix}-") for group in self._groups)
            return dict(zip(labels, moments, strict=True))

    def _wait_for_commit(self, group, target):
        servers, name = self._cluster.live_servers, group.name
        with closing(GroupOffsets(servers, name, name, len(group.graphs))) as offsets:

            def is_committed():
                group.instances.check()
                return min(offsets.read()) >= target

            wait_until(is_committed, f"a commit of group {name}", self._timeout)
            return time.monotonic()

    def _events(self, group, graph):
        messages = read_topic(self._cluster, f"{group.name}-out")
        return [_comparable(each.value()) for each in messages if each.key() == graph.encode()]

    def _events_of_run(self):
        records = map(Feed.record, range(self._feed.sent))
        file = write_graph_file(self._directory / "input.csv", records)
        run = subprocess.run(stream_qc_command("run", file), capture_output=True, check=True)
        return [_comparable(line) for line in run.stdout.splitlines()]


def _comparable(event):
    """A file has no offsets, and its graph has no name."""
    return json.loads(event) | {"source": None, "graph": None}


def run_trial(cluster, prefix, directory, faults, timeout=PATIENCE):
    """Applies each `(node id, how)` in turn, and returns the longest delay of a commit."""
    longest = 0
    with closing(Trial(cluster, prefix, directory, timeout)) as trial:
        trial.start()
        for node_id, how in faults:
            delays = trial.fail_node(node_id, how)
            commits = ", ".join(f"{name} {delay:.1f} s" for name, delay in delays.commits.items())
            print(
                f"{how} node {node_id}: failover after {delays.failover:.1f} s; then the input "
                f"flowed after {delays.producer:.1f} s, and commits after: {commits}",
                flush=True,
            )
            longest = max(longest, *delays.commits.values())
        print(f"each graph has the {trial.check_events():,} events of `stream-qc run`", flush=True)
    return longest


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.cluster", description=__doc__)
    parser.add_argument("--limit", type=float, default=15, help="seconds from failover to commit")
    parser.add_argument("--broker", action="append", default=[], metavar="PROPERTY=VALUE")
    parser.add_argument("--faults", nargs="+", choices=_FAULTS, default=_FAULTS)
    options = parser.parse_args()
    limit, properties = options.limit, dict(each.split("=", 1) for each in options.broker)
    logs = Path(tempfile.mkdtemp(prefix="stream-qc-failover-"))
    try:
        with ApacheKafkaCluster(_KAFKA_DEFAULTS | properties) as kafka:
            faults = [(node_id, how) for how in options.faults for node_id in kafka.nodes]
            longest = run_trial(Cluster(kafka.nodes), "failover", logs, faults, limit + PATIENCE)
    except BrokerUnavailableError as error:
        print(f"could not run: {error}")
        return 1
    except Exception:
        print(f"{traceback.format_exc()}FAILED; the logs are in {logs}")
        return 1
    if longest > limit:
        print(f"FAILED: a commit took {longest:.1f} s, over {limit:g} s; the logs are in {logs}")
        return 1
    shutil.rmtree(logs)
    print(f"passed: the longest delay was {longest:.1f} s")
    return 0
