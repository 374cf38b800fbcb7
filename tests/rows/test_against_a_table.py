"""After every record of random changes, the graphs are what a query of the table gives."""

import random
from collections import Counter
from typing import NamedTuple

import pytest

from stream_qc import graph_set
from tests.rows.table import Follower, change, record

TOPICS, GRAPHS, IDS = ("a", "b"), ("default", "x", "y"), "pqrstu"


class Row(NamedTuple):
    graph: str
    pairs: set
    time: float


def history(seed, settings):
    """Yield each record, and the edges of each graph after it."""
    rng, table, now = random.Random(seed), {}, 0
    for lsn in range(500):
        topic, key = rng.choice(TOPICS), str(rng.randrange(14))
        time, dice = now + rng.randrange(3), rng.random()
        if dice < 0.02:
            table = {name: row for name, row in table.items() if name[0] != topic}
            sent = change(None, "t", lsn=lsn, at=time, topic=topic)
        elif dice < 0.1:
            table.pop((topic, key), None)
            sent = record(key, None, topic)
        elif dice < 0.25:
            table.pop((topic, key), None)
            shown = {"u": rng.choice(IDS), "v": rng.choice([*IDS, None]), "g": rng.choice(GRAPHS)}
            sent, now = change(key, "d", before=shown, lsn=lsn, at=time, topic=topic), time
        else:
            u, many = rng.choice(IDS), rng.choices(IDS, k=rng.randrange(4))
            v = rng.choice([many, None, *IDS])
            graph = rng.choice(GRAPHS) if "graph_field" in settings else "default"
            gone = rng.random() < 0.1
            row = {"u": u, "v": v, "g": graph, "gone": gone or None}
            ends = [] if gone or v is None else v
            pairs = {" ".join(sorted((u, each))) for each in ends if each != u}
            op = "u" if (topic, key) in table else "c"
            table[topic, key] = Row(graph, pairs, time)
            sent, now = change(key, op, row, lsn=lsn, at=time, topic=topic), time
        yield sent, dict(table)


def select(table, graph, settings, now):
    oldest = now - settings.get("window", 1e9)
    rows = [row for row in table.values() if row.graph == graph and row.time > oldest]
    counts = Counter(pair for row in rows for pair in row.pairs)
    return {pair for pair, count in counts.items() if count >= settings.get("min_count", 1)}


VARIANTS = [
    base | graphs
    for base in ({}, {"window": 12}, {"min_count": 2}, {"min_count": 2, "window": 20})
    for graphs in ({}, {"graph_field": "g"}, {"graph_field": "g", "idle_graphs": "expire"})
]
COMMON = {"message_format": "debezium", "input_topic": "b,a", "where": "gone=null", "alpha": 0.7}


@pytest.mark.parametrize("settings", VARIANTS, ids=str)
def test_the_graphs_are_those_of_the_table(settings):
    follower, edges_seen = Follower(**COMMON, **settings), 0
    for number, (sent, table) in enumerate(history(1, settings)):
        follower.read(sent)
        if number % 37 == 0:
            follower.restart()
        for graph in GRAPHS:
            tracker = follower.set.trackers.get(graph)
            times = [each.ts or 0 for each in follower.set.trackers.values()]
            own = (tracker and tracker.ts) or 0
            now = max(times, default=0) if tracker and "idle_graphs" in settings else own
            if tracker or "window" not in settings:
                assert follower.edges(graph) == select(table, graph, settings, now), number
            edges_seen += len(follower.edges(graph))
    assert edges_seen > 100
    assert not follower.reasons


@pytest.mark.parametrize(
    "settings",
    [*VARIANTS[4:6], {"track": "all", "min_size": 3}, {"link_within": 5, "window": 20}],
    ids=str,
)
def test_events_do_not_depend_on_batches_or_restarts(settings, monkeypatch):
    records = [sent for sent, _ in history(2, settings)]
    stepwise = Follower(**COMMON, **settings, fast=False)
    for sent in records:
        stepwise.read(sent).restart()
    monkeypatch.setattr(graph_set, "ROWS_PER_CALL", 7)
    assert Follower(**COMMON, **settings).read(*records).events == stepwise.events
    assert len(stepwise.events) > 20
