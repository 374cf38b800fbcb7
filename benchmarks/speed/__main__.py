"""Measure speed and memory, and print a Markdown table."""

import argparse
import os
import platform
from collections.abc import Iterator
from pathlib import Path

from benchmarks.speed import (
    avro,
    files,
    groups,
    links,
    pipeline,
    quality,
    recoveries,
    rows,
    scale,
    spread,
    toolkit,
    updates,
)
from benchmarks.speed.figures import HEADING, Figure
from benchmarks.speed.rig import started_rig
from benchmarks.streams import KINDS, StaticGraph, generated_graph, name_of
from stream_qc.formats.files import read_graph
from stream_qc.native._engine import KERNELS
from stream_qc.settings import Settings

_RATE_PARTS = ("rates", "partitions", "graphs", "avro")
_KAFKA_PARTS = (*_RATE_PARTS, "delay", "restart", "recoveries", "group-restart")
_LINK_PARTS = ("meetings", "supports", "viral", "toolkit")
_ENGINE_PARTS = ("updates", "quality", "groups", "many-groups", "sizes", "expiry", "hub", "new-ids")
PARTS = (*_ENGINE_PARTS, *_LINK_PARTS, "rows", "files", *_KAFKA_PARTS)
_LONGEST_STREAM = 100_000


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument(
        "graphs",
        nargs="*",
        metavar="FILE[:KIND,...]",
        help=f"files, with some of the kinds {', '.join(KINDS)}; the first goes through Kafka",
    )
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument(
        "--unit", type=int, default=1_000_000, help="every size is a multiple of this"
    )
    parser.add_argument(
        "--quix-venv", type=Path, default=Path("build/quix"), help="made if missing"
    )
    parser.add_argument(
        "--toolkit-venv", type=Path, default=Path("build/toolkit"), help="made if missing"
    )
    parser.add_argument(
        "--release-venv", type=Path, default=Path("build/last-release"), help="made if missing"
    )
    options = parser.parse_args()
    print(f"{platform.platform()}, {os.cpu_count()} cores, {KERNELS} kernels\n\n{HEADING}")
    for figure in _figures(options):
        print(figure.row(), flush=True)


def _read(argument: str) -> tuple[StaticGraph, tuple[str, ...]]:
    file, _, named = argument.rpartition(":")
    kinds = tuple(named.split(","))
    path, kinds = (Path(file), kinds) if set(kinds) <= set(KINDS) else (Path(argument), KINDS)
    return StaticGraph.of(name_of(path), read_graph(path, Settings()).updates), kinds


def _figures(options: argparse.Namespace) -> Iterator[Figure]:
    only, unit, repeats = options.only, options.unit, options.repeats
    graphs = [_read(argument) for argument in options.graphs] or [(generated_graph(), KINDS)]
    if {"updates", "quality", "groups"} & set(only):
        streams = [
            graph.stream(kind, min(_LONGEST_STREAM, 2 * len(graph.edges) // 3))
            for graph, kinds in graphs
            for kind in kinds
        ]
        if "updates" in only:
            yield from updates.measure(streams, repeats)
        if "quality" in only:
            yield from quality.measure(streams)
        if "groups" in only:
            yield from groups.rates(streams, repeats)
    if "many-groups" in only:
        yield from groups.many(unit, repeats)
    if "sizes" in only:
        yield from scale.sizes(unit, repeats)
    if "expiry" in only:
        yield from scale.expiry(10 * unit, repeats)
    if "hub" in only:
        yield from scale.hub(unit, repeats)
    if "new-ids" in only:
        yield from scale.new_ids(unit)
    if "meetings" in only:
        yield from links.meetings(unit, repeats)
    if "supports" in only:
        yield from links.memory(unit)
    if "viral" in only:
        yield from links.viral_item(unit)
    if "toolkit" in only:
        yield from toolkit.measure(unit, repeats, options.toolkit_venv)
    if "rows" in only:
        yield from rows.measure(unit)
    if "files" in only:
        for name, runs in files.measure(10 * unit, repeats).items():
            what = f"reading and sorting {10 * unit:,} rows of {name}"
            yield Figure(what, "s", [run.seconds for run in runs])
            yield Figure(f"{what}, peak", "MB", [run.peak_megabytes for run in runs])
    if set(_KAFKA_PARTS).isdisjoint(only):
        return
    with started_rig() as rig:
        if "rates" in only:
            yield from pipeline.rates(rig, graphs[0][0], 5 * unit, repeats, options.quix_venv)
        if "partitions" in only:
            yield from spread.partitions(rig, graphs[0][0], 5 * unit, repeats)
        if "graphs" in only:
            yield from spread.graphs(rig, graphs[0][0], 5 * unit, repeats)
        if "avro" in only:
            yield from avro.measure(rig, graphs[0][0], 5 * unit, repeats)
        if "delay" in only:
            yield from pipeline.delay(rig, graphs[0][0], unit, repeats, options.release_venv)
        if "restart" in only:
            yield from pipeline.restart(rig, 10 * unit, repeats)
        if "recoveries" in only:
            yield from recoveries.measure(rig, 2 * unit, repeats)
        if "group-restart" in only:
            yield from groups.through_kafka(rig, unit, repeats)


if __name__ == "__main__":
    main()
