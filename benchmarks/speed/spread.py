"""`consume` on the same number of records, spread over many partitions or over many graphs."""

from collections.abc import Iterable, Iterator

import numpy as np
from confluent_kafka import Producer

from benchmarks.speed.figures import Figure, timed
from benchmarks.speed.pipeline import churn
from benchmarks.speed.rig import Rig
from benchmarks.streams import StaticGraph

_PARTITIONS = 64
_RECORDS_PER_GRAPH = 50
_VERTICES_PER_GRAPH = 50


def partitions(rig: Rig, graph: StaticGraph, records: int, repeats: int) -> Iterator[Figure]:
    file = rig.write(churn(graph, records), id_prefix="account-")
    one, many = rig.new_topic(), rig.new_topic(partitions=_PARTITIONS)
    for topic in (one, many):
        rig.run(rig.replay(file, topic))
    pairs = [(_rate(rig, many, records), _rate(rig, one, records)) for _ in range(repeats)]
    ours, baseline = zip(*pairs, strict=True)
    name = f"`consume`, text ids on {_PARTITIONS} partitions"
    yield Figure(name, "records/s", ours, "on one", baseline)


def graphs(rig: Rig, graph: StaticGraph, records: int, repeats: int) -> Iterator[Figure]:
    """Each record adds a random edge to a random one of the graphs."""
    single, keyed, count = rig.new_topic(), rig.new_topic(), records // _RECORDS_PER_GRAPH
    rig.run(rig.replay(rig.write(churn(graph, records)), single))
    rng = np.random.default_rng(0)
    keys, ends = (
        rng.integers(count, size=records),
        rng.integers(_VERTICES_PER_GRAPH, size=(records, 2)),
    )
    _produce(rig, keyed, zip(keys.tolist(), ends.tolist(), strict=True))
    pairs = [
        (_rate(rig, keyed, records, "--set", "graphs=per-key"), _rate(rig, single, records))
        for _ in range(repeats)
    ]
    ours, baseline = zip(*pairs, strict=True)
    yield Figure(f"`consume`, {count:,} graphs per key", "records/s", ours, "one graph", baseline)


def _rate(rig: Rig, topic: str, records: int, *flags: str) -> float:
    return records / timed(rig.run, rig.consume(topic, rig.new_topic(), "--until-end", *flags))


def _produce(rig: Rig, topic: str, rows: Iterable[tuple[int, list[int]]]) -> None:
    producer = Producer(
        {"bootstrap.servers": rig.servers, "linger.ms": 50, "queue.buffering.max.messages": 0}
    )
    for ts, (key, (u, v)) in enumerate(rows, 10**9):
        value = f'{{"op":"add","u":{u},"v":{v},"ts":{ts}}}'
        producer.produce(topic, value, f"graph-{key}")
        if ts % 100_000 == 0:
            producer.flush()
    producer.flush()
