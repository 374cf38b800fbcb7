"""stream-qc on Apache Kafka: its rates, its delay, and how soon it works again after a restart."""

import pickle
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from confluent_kafka import TopicPartition

from benchmarks.speed.environments import python_of_release, python_with
from benchmarks.speed.figures import Figure, timed
from benchmarks.speed.rig import Rig
from benchmarks.streams import StaticGraph, skewed_ends
from stream_qc.arrays import to_updates
from stream_qc.events import decode_event
from stream_qc.formats.messages import RecordEncoder
from stream_qc.settings import Settings
from stream_qc.updates import Updates

_BASELINES = str(Path(__file__).with_name("baselines.py"))
_QUIX = "quixstreams==3.28.*"
_STEADY_RATE = 50_000


def rates(
    rig: Rig, graph: StaticGraph, records: int, repeats: int, cache: Path
) -> Iterator[Figure]:
    """Each is a whole process, timed from its start to its exit."""
    updates = churn(graph, records)
    file, ready, quix = rig.write(updates), rig.folder / "ready", python_with(cache, _QUIX)
    sample, encoder = updates[-100_000:], RecordEncoder(Settings())
    sample.ts[:] = 10**9
    ready.write_bytes(
        pickle.dumps([*zip(encoder.keys(sample), encoder.values(sample), strict=True)])
    )

    def rate(command: list[str]) -> float:
        return records / timed(rig.run, command)

    def baseline(python: str, name: str, topic: str, *rest: str) -> float:
        return rate([python, _BASELINES, name, rig.servers, topic, str(records), *rest])

    def one_round() -> tuple[float, ...]:
        topic, snapshots = rig.new_topic(), f"snapshot_records={records // 5}"
        return (
            rate(rig.replay(file, topic)),
            baseline(sys.executable, "bare_produce", rig.new_topic(), str(ready)),
            rate(rig.consume(topic, rig.new_topic(), "--until-end", "--set", snapshots)),
            baseline(sys.executable, "bare_consume", topic),
            baseline(quix, "quix", topic),
        )

    rig.run(rig.replay(file, warm := rig.new_topic()))  # The broker's code is compiled as it runs.
    rig.run(rig.consume(warm, rig.new_topic(), "--until-end"))
    replay, produce, consume, bare, parsing = zip(
        *(one_round() for _ in range(repeats)), strict=True
    )
    what = f"{records:,} records of {graph.name}"
    yield Figure(f"`consume`, {what}", "records/s", consume, "bare loop", bare)
    yield Figure(f"`consume`, {what}", "records/s", consume, "Quix Streams", parsing)
    yield Figure(f"`replay`, {what}", "records/s", replay, "bare loop", produce)


def delay(
    rig: Rig, graph: StaticGraph, records: int, repeats: int, cache: Path
) -> Iterator[Figure]:
    file, pythons = rig.write(churn(graph, records)), (sys.executable, python_of_release(cache))
    runs = [[_delays_ms(rig, file, python) for python in pythons] for _ in range(repeats)]
    what = f"append to readable event at {_STEADY_RATE:,} records/s, {len(runs[0][0]):,} events"
    for percent in (50, 99):
        ours, released = ([np.percentile(run[side], percent) for run in runs] for side in (0, 1))
        yield Figure(f"{what}, p{percent}", "ms", ours, "the last release", released)


def restart(rig: Rig, edges: int, repeats: int) -> Iterator[Figure]:
    records, topic = edges + edges // 50, rig.new_topic()  # Some are repeats and loops.
    rig.run(rig.replay(rig.write(to_updates(*skewed_ends(edges // 10, records, 0))), topic))
    commands = [
        rig.consume(topic, rig.new_topic(), "--until-end", *flags)
        for flags in (("--window", f"{records}s"), ())
    ]
    for command in commands:
        rig.run(command)
    pairs = [list(map(rig.recovery_seconds, commands)) for _ in range(repeats)]
    windowed, plain = zip(*pairs, strict=True)
    name = f"restart from a snapshot of {edges:,} edges with a window"
    yield Figure(name, "s", windowed, "without", plain)


def churn(graph: StaticGraph, records: int) -> Updates:
    """The graph's edges, then its churn."""
    stream = graph.stream("churn", records)
    return Updates.concat([stream.initial, stream.updates])[:records]


def _delays_ms(rig: Rig, file: Path, python: str) -> list[float]:
    topic, output = rig.new_topic({"message.timestamp.type": "LogAppendTime"}), rig.new_topic()
    command = [python, *rig.consume(topic, output, "--set", "snapshot_interval=5s")[1:]]
    reader, seen_at = rig.reader(output), {}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, cwd=rig.folder) as consumer:
        try:
            assert consumer.stderr
            next(line for line in consumer.stderr if "recovered" in line)
            command = rig.replay(file, topic, "--rate", str(_STEADY_RATE))
            with subprocess.Popen(command, stderr=subprocess.DEVNULL) as producer:
                while (message := reader.poll(2)) or producer.poll() is None:
                    if message and (source := decode_event(message.value() or b"").source):
                        seen_at[source.offset] = 1000 * time.time()
        finally:
            consumer.terminate()
    reader.assign([TopicPartition(topic, 0, 0)])
    delays: list[float] = []
    while len(delays) < len(seen_at):
        causes = [m for m in reader.consume(10_000, 1) if m.offset() in seen_at]
        delays += [seen_at[cause.offset() or 0] - cause.timestamp()[1] for cause in causes]
    reader.close()
    return delays
