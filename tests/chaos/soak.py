"""One soak: feed, break, let the consumers finish, then judge what they published."""

import json
import random
import time
from collections import Counter
from contextlib import ExitStack, closing
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import chain

from tests.chaos import faults
from tests.chaos.feed import Feed
from tests.chaos.instances import Instances
from tests.chaos.judge import judge_groups, judge_in_order, judge_merged, require
from tests.chaos.results import Results
from tests.support.processes import wait_until
from tests.support.proxy import KafkaProxy
from tests.support.topics import create_topic

ALPHA = Fraction(9, 10)
_ROUND_SECONDS = 1.0
_TIMEOUT = 150
# The share of faults that begin before the consumers have recovered from the last one.
_OVERLAP = 0.25


@dataclass(frozen=True)
class Mode:
    partitions: int
    instances: int
    graphs: int | None = None
    window: int | None = None
    groups: dict | None = None  # The settings that go with `track: all`.
    nodes: int = 1  # Every topic has a replica on each.

    @property
    def on_cluster(self):
        return self.nodes > 1

    @property
    def fault_kinds(self):
        if self.on_cluster:
            return faults.DIRECT_CLIENT_FAULTS + faults.CLUSTER_FAULTS
        # A broker is slow to start, so its faults are rarer.
        return 2 * faults.CLIENT_FAULTS + faults.BROKER_FAULTS

    @property
    def is_merged(self):
        return self.partitions > 1 and self.graphs is None


MODES = {
    "one-partition": Mode(partitions=1, instances=1, window=550),
    "four-partitions": Mode(partitions=4, instances=2),
    "per-key": Mode(partitions=6, instances=3, graphs=60, window=550),
    "groups": Mode(
        partitions=3, instances=2, graphs=12, window=550, groups={"min_size": 3, "slack": "0.1"}
    ),
    "cluster": Mode(partitions=6, instances=3, graphs=60, window=550, nodes=3),
}


def plan_faults(kinds, count, seed):
    """`count` faults, with each kind as often as any other."""
    rng, plan = random.Random(seed), []
    while len(plan) < count:
        plan += rng.sample(kinds, len(kinds))
    return plan[:count]


class Soak:
    def __init__(self, mode, broker, name, directory, seed):
        self._mode, self._broker, self._name, self._directory = mode, broker, name, directory
        self._seed = seed
        self._results = Results(broker, name, mode.partitions, f"{name}-soak")

    def run(self, plan, records):
        """Returns the run's figures, or raises ViolationError."""
        mode, figures = self._mode, {"records": records, "faults": len(plan)}
        create_topic(self._broker, self._name, mode.partitions, replicas=mode.nodes)
        with ExitStack() as stack:
            stack.enter_context(closing(self._results))
            # The proxy can stand before one broker only.
            proxy = None
            if not mode.on_cluster:
                proxy = stack.enter_context(closing(KafkaProxy(self._broker.bootstrap_servers)))
            instances = self._new_instances("soak", proxy or self._broker)
            stack.enter_context(closing(instances))
            lost = self._inject_faults(instances, proxy, plan, records)
        return figures | ({"frames lost": lost} if proxy else {}) | self._judge(records)

    def _new_instances(self, run, route):
        directory = self._directory / run
        directory.mkdir(parents=True)
        settings = {
            "bootstrap_servers": route.bootstrap_servers,
            "input_topic": self._name,
            "output_topic": f"{self._name}-{run}",
            "dead_letter_topic": f"{self._name}-{run}-dead",
            "group_id": f"{self._name}-{run}",
            "graphs": "per-key" if self._mode.graphs else "single",
            "replication_factor": self._mode.nodes,
            "alpha": ALPHA,
            "window": self._mode.window,
            "snapshot_dir": directory / "snapshots",
            "snapshot_interval": "1s",
            "session_timeout": faults.SESSION_SECONDS,
            "transaction_timeout": faults.TRANSACTION_SECONDS,
            "metrics_port": None,
        }
        if self._mode.groups:
            settings |= {"track": "all", **self._mode.groups}
            create_topic(self._broker, settings["output_topic"], 2, {"cleanup.policy": "compact"})
        return Instances(settings, directory)

    def _inject_faults(self, instances, proxy, plan, records):
        rng = random.Random(self._seed)
        feed = Feed(self._broker, self._name, self._mode.graphs, self._seed)
        share = records // (len(plan) + sum(kind in faults.NODE_OUTAGES for kind in plan) + 2)
        for _ in range(self._mode.instances):
            instances.join()
        feed.send(share, 0)
        send_more = partial(feed.send_in_background, share, _ROUND_SECONDS)
        await_commit = partial(self._await_commit, feed, instances)
        snapshots, fault_rng = self._directory / "soak" / "snapshots", random.Random(self._seed)
        if self._mode.on_cluster:
            injector = faults.ClusterFaults(
                instances, self._broker, snapshots, fault_rng, send_more, await_commit
            )
        else:
            injector = faults.Faults(instances, proxy, self._broker, snapshots, fault_rng)
        for number, kind in enumerate(plan, 1):
            if rng.random() > _OVERLAP or number == 1:
                await_commit()
            send_more()
            # librdkafka's producer can stall for good when a cluster's only broker restarts.
            # So the feed ends first, while the consumers are still at work, and starts anew.
            if on_only_broker := kind in faults.BROKER_FAULTS:
                feed.flush(_TIMEOUT)
            else:
                time.sleep(rng.uniform(0.1, _ROUND_SECONDS))
            print(f"{time.strftime('%X')} {self._name}: fault {number}, {kind}", flush=True)
            getattr(injector, kind)()
            feed.wait()
            if on_only_broker:
                feed.connect()
        feed.send(records - feed.sent, _ROUND_SECONDS)
        await_commit()
        for instance in instances.running.copy():
            instances.stop(instance)
        return sum(loss.is_set() for loss in injector.losses)

    def _await_commit(self, feed, instances):
        feed.flush(_TIMEOUT)

        def is_committed():
            instances.check()
            return self._results.committed() >= feed.sent

        wait_until(is_committed, f"the commit of {feed.sent} records", _TIMEOUT)

    def _judge(self, records):
        published = self._results.output(f"{self._name}-soak")
        events = {
            graph: [json.loads(value) for _, value in own if value]
            for graph, own in published.items()
        }
        streams, bad = self._results.input(self._stream_of)
        require(sum(map(len, streams.values())) + len(bad) == records, "the broker lost input")
        dead = Counter(
            v for _, v in chain(*self._results.output(f"{self._name}-soak-dead").values())
        )
        require(dead == Counter(bad), "each bad record must be one dead letter")
        if self._mode.is_merged:
            require(list(events) == ["default"], "wrong graphs", list(events))
            partitions = [streams[number] for number in range(self._mode.partitions)]
            judge_merged(partitions, self._commits(records), events["default"], ALPHA)
        else:
            require(events.keys() == streams.keys(), "wrong graphs", list(events))
            for graph, stream in streams.items():
                if rules := self._mode.groups:
                    judge_groups(stream, published[graph], ALPHA, self._mode.window, rules)
                else:
                    judge_in_order(stream, events[graph], ALPHA, self._mode.window)
            require(
                published == self._fault_free_output(), "the bytes differ from a run with no fault"
            )
        return {"events": sum(map(len, events.values())), "dead letters": len(bad)}

    def _stream_of(self, message):
        if self._mode.is_merged:
            return message.partition()
        return message.key().decode() if self._mode.graphs else "default"

    def _commits(self, records):
        def all_commits():
            commits = self._results.commits()
            return sum(commits[-1]) == records and commits

        return wait_until(all_commits, "the last commit to be readable")

    def _fault_free_output(self):
        with closing(self._new_instances("fault-free", self._broker)) as instances:
            instances.join("--until-end").succeed(_TIMEOUT)
        return self._results.output(f"{self._name}-fault-free")
