"""One soak: feed, break, let the consumers finish, then judge what they published."""

import json
import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain

from tests.chaos import faults
from tests.chaos.evidence import Evidence
from tests.chaos.feed import Feed
from tests.chaos.fleet import Fleet
from tests.chaos.judge import judge_in_order, judge_merged, require
from tests.support.processes import wait_until
from tests.support.proxy import KafkaProxy
from tests.support.topics import create_topic

ALPHA = Fraction(9, 10)
_ROUND_SECONDS = 1.0
_PATIENCE = 150
# The share of faults that strike before the consumers are over the one before.
_OVERLAP = 0.25


@dataclass(frozen=True)
class Mode:
    partitions: int
    instances: int
    graphs: int | None = None
    window: int | None = None

    @property
    def is_merged(self):
        return self.partitions > 1 and self.graphs is None


MODES = {
    "one-partition": Mode(partitions=1, instances=1, window=550),
    "four-partitions": Mode(partitions=4, instances=2),
    "per-key": Mode(partitions=6, instances=3, graphs=60, window=550),
}


def deal(kinds, count, seed):
    """`count` faults, with each kind as often as any other."""
    chance, dealt = random.Random(seed), []
    while len(dealt) < count:
        dealt += chance.sample(kinds, len(kinds))
    return dealt[:count]


class Soak:
    def __init__(self, mode, broker, name, directory, seed):
        self._mode, self._broker, self._name, self._directory = mode, broker, name, directory
        self._seed = seed
        self._evidence = Evidence(broker, name, mode.partitions, f"{name}-soak")

    def run(self, plan, records):
        """Returns the run's figures, or raises ViolationError."""
        create_topic(self._broker, self._name, self._mode.partitions)
        with (
            closing(self._evidence),
            closing(KafkaProxy(self._broker.bootstrap_servers)) as proxy,
            closing(self._fleet("soak", proxy)) as fleet,
        ):
            lost = self._break_things(fleet, proxy, plan, records)
        return {"records": records, "faults": len(plan), "frames lost": lost} | self._judge(records)

    def _fleet(self, run, route):
        directory = self._directory / run
        directory.mkdir(parents=True)
        settings = {
            "bootstrap_servers": route.bootstrap_servers,
            "input_topic": self._name,
            "output_topic": f"{self._name}-{run}",
            "dead_letter_topic": f"{self._name}-{run}-dead",
            "group_id": f"{self._name}-{run}",
            "graphs": "per-key" if self._mode.graphs else "single",
            "alpha": ALPHA,
            "window": self._mode.window,
            "snapshot_dir": directory / "snapshots",
            "snapshot_interval": "1s",
            "session_timeout": faults.SESSION_SECONDS,
            "transaction_timeout": faults.TRANSACTION_SECONDS,
            "metrics_port": None,
        }
        return Fleet(settings, directory)

    def _break_things(self, fleet, proxy, plan, records):
        chance = random.Random(self._seed)
        feed = Feed(self._broker, self._name, self._mode.graphs, self._seed)
        snapshots = self._directory / "soak" / "snapshots"
        strike = faults.Faults(fleet, proxy, self._broker, snapshots, random.Random(self._seed))
        for _ in range(self._mode.instances):
            fleet.join()
        share = records // (len(plan) + 2)
        feed.send(share, 0)
        with ThreadPoolExecutor(1) as background:
            for number, kind in enumerate(plan, 1):
                if chance.random() > _OVERLAP or number == 1:
                    self._await_commit(feed, fleet)
                sending = background.submit(feed.send, share, _ROUND_SECONDS)
                # librdkafka's producer can stall for good when a cluster's only broker restarts.
                # So the feed ends first, while the consumers are still at work, and starts anew.
                if on_broker := kind in faults.BROKER_FAULTS:
                    sending.result()
                    feed.flush(_PATIENCE)
                else:
                    time.sleep(chance.uniform(0.1, _ROUND_SECONDS))
                print(f"{time.strftime('%X')} {self._name}: fault {number}, {kind}", flush=True)
                getattr(strike, kind)()
                sending.result()
                if on_broker:
                    feed.connect()
        feed.send(records - feed.sent, _ROUND_SECONDS)
        self._await_commit(feed, fleet)
        for instance in fleet.instances.copy():
            fleet.stop(instance)
        return sum(loss.is_set() for loss in strike.losses)

    def _await_commit(self, feed, fleet):
        feed.flush(_PATIENCE)

        def is_committed():
            fleet.check()
            return self._evidence.committed() >= feed.sent

        wait_until(is_committed, f"the commit of {feed.sent} records", _PATIENCE)

    def _judge(self, records):
        published = self._evidence.output(f"{self._name}-soak")
        events = {graph: list(map(json.loads, values)) for graph, values in published.items()}
        streams, bad = self._evidence.input(self._stream_of)
        require(sum(map(len, streams.values())) + len(bad) == records, "the broker lost input")
        dead = Counter(chain(*self._evidence.output(f"{self._name}-soak-dead").values()))
        require(dead == Counter(bad), "each bad record must be one dead letter")
        if self._mode.is_merged:
            require(list(events) == ["default"], "wrong graphs", list(events))
            partitions = [streams[number] for number in range(self._mode.partitions)]
            judge_merged(partitions, self._commits(records), events["default"], ALPHA)
        else:
            require(events.keys() == streams.keys(), "wrong graphs", list(events))
            for graph, stream in streams.items():
                judge_in_order(stream, events[graph], ALPHA, self._mode.window)
            require(published == self._calm_output(), "the bytes differ from a run with no fault")
        return {"events": sum(map(len, events.values())), "dead letters": len(bad)}

    def _stream_of(self, message):
        if self._mode.is_merged:
            return message.partition()
        return message.key().decode() if self._mode.graphs else "default"

    def _commits(self, records):
        def all_commits():
            commits = self._evidence.commits()
            return sum(commits[-1]) == records and commits

        return wait_until(all_commits, "the last commit to be readable")

    def _calm_output(self):
        with closing(self._fleet("calm", self._broker)) as fleet:
            fleet.join("--until-end").succeed(_PATIENCE)
        return self._evidence.output(f"{self._name}-calm")
