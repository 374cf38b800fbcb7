"""The experiments. Each yields tables of numbers."""

import logging
from collections.abc import Callable, Iterator
from fractions import Fraction
from statistics import fmean

from benchmarks.paper.measure import BASELINES, Result, bytes_per_edge, from_scratch, maintain
from benchmarks.paper.tables import Table
from benchmarks.streams import Stream
from stream_qc.settings.engine import ALGORITHMS
from stream_qc.settings.fields import show

log = logging.getLogger(__name__)

DMI = ("dmi-bf", "dmi-bt")
SEEDS = range(5)
TENTHS = [Fraction(tenths, 10) for tenths in range(5, 10)]
SWEEPS: dict[str, tuple[str, list[Fraction] | list[int]]] = {
    "gamma": ("γ", TENTHS),
    "detect_share": ("b", TENTHS),
    "sketch_size": ("k", [4, 8, 16, 32, 64, 128]),
    "rebuild_every": ("Batch", [500, 2000, 5000, 20000, 100000]),
    "candidates": ("B", [1, 3, 5, 7, 9]),
}


def comparison(streams: list[Stream]) -> Iterator[Table]:
    """Every algorithm and baseline on every stream."""
    results: dict[str, dict[str, Result]] = {}
    for stream in streams:
        log.info("Comparing the algorithms on %s", stream.name)
        results[stream.name] = {name: maintain(stream, algorithm=name) for name in ALGORITHMS}
        results[stream.name] |= {name: from_scratch(stream, name) for name in BASELINES}

    def table(name: str, title: str, figure: Callable[[Result], float]) -> Table:
        rows = {
            stream: {algorithm: figure(result) for algorithm, result in row.items()}
            for stream, row in results.items()
        }
        return Table(name, title, "stream", rows)

    yield table("size", "Mean size of the answer", lambda result: result.size)
    yield table("density", "Mean density of the answer", lambda result: result.density)
    yield table("time", "Microseconds per update", lambda result: result.seconds_per_update * 1e6)

    stages = {}
    for stream in streams:
        if stream.kind == "rand":
            row = {name: results[stream.name][name] for name in ALGORITHMS}
            stages[f"{stream.name}, build"] = {
                name: result.build_seconds * 1e3 for name, result in row.items()
            }
            stages[f"{stream.name}, all updates"] = {
                name: result.seconds_per_update * len(stream.updates) * 1e3
                for name, result in row.items()
            }
    if stages:
        yield Table("stages", "Milliseconds to load and build, and to update", "stage", stages)


def memory(streams: list[Stream]) -> Iterator[Table]:
    """What each algorithm holds, the graph included, at the end of the largest stream."""
    stream = max(streams, key=lambda stream: (len(stream.initial), stream.kind == "tinc"))
    log.info("Measuring memory on %s", stream.name)
    row = {name: bytes_per_edge(stream, name) for name in ALGORITHMS}
    yield Table("memory", "Resident bytes per edge", "stream", {stream.name: row})


def parameters(streams: list[Stream]) -> Iterator[Table]:
    """DMI on the first stream, one parameter at a time. Several seeds even out the hashes' luck."""
    stream = streams[0]
    for setting, (symbol, values) in SWEEPS.items():
        log.info("Varying %s", setting)
        rows: dict[str, dict[str, float]] = {show(value): {} for value in values}
        for value, row in zip(values, rows.values(), strict=True):
            for name in DMI:
                runs = [
                    maintain(stream, algorithm=name, seed=seed, **{setting: value})
                    for seed in SEEDS
                ]
                row[f"{name} size"] = fmean(run.size for run in runs)
                row[f"{name} density"] = fmean(run.density for run in runs)
                row[f"{name} µs"] = fmean(run.seconds_per_update for run in runs) * 1e6
        yield Table(setting, f"Effect of {symbol} on {stream.name}", setting, rows, sweep=True)


EXPERIMENTS = {"comparison": comparison, "memory": memory, "parameters": parameters}
