"""The consumer's memory after many failed commits, each of which makes it recover its graph."""

import subprocess
import time
from collections.abc import Iterator

from confluent_kafka import Producer

from benchmarks.speed.figures import Figure
from benchmarks.speed.rig import Rig
from benchmarks.speed.scale import resident_bytes
from benchmarks.streams import skewed_ends
from stream_qc.arrays import to_updates

_RECOVERIES = 10
_SETTLE_SECONDS = 2


def measure(rig: Rig, edges: int, repeats: int) -> Iterator[Figure]:
    records, topic = edges + edges // 50, rig.new_topic()  # Some are repeats and loops.
    rig.run(rig.replay(rig.write(to_updates(*skewed_ends(edges // 10, records, 0))), topic))
    first, last = zip(*(_megabytes(rig, topic) for _ in range(repeats)), strict=True)
    name = f"memory after {_RECOVERIES} forced recoveries of {edges:,} edges"
    yield Figure(name, "MB", last, "before them", first)


def _megabytes(rig: Rig, topic: str) -> tuple[float, float]:
    """Return the resident memory after a start from a snapshot, and after the last recovery."""
    group = rig.new_topic()
    rig.run(rig.consume(topic, group, "--until-end"))
    client = {"bootstrap.servers": rig.servers, "log_level": 0}
    producer, sizes = Producer(client), []
    with subprocess.Popen(rig.consume(topic, group), stderr=subprocess.PIPE, text=True) as consumer:
        try:
            assert consumer.stderr
            for _ in (line for line in consumer.stderr if "recovered the graph" in line):
                time.sleep(_SETTLE_SECONDS)
                sizes.append(resident_bytes(process=consumer.pid) / 1e6)
                if len(sizes) > _RECOVERIES:
                    return sizes[0], sizes[-1]
                # Taking the consumer's transactional id makes the commit of the next record fail.
                taken = {"transactional.id": f"{group}.{group}.{group}.checkpoints.0"}
                Producer(client | taken).init_transactions()
                producer.produce(topic, b'{"u": 0, "v": 1}')
                producer.flush()
        finally:
            consumer.terminate()
    raise RuntimeError("the consumer ended before its last recovery")
