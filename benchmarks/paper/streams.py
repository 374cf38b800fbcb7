"""The paper's five kinds of update stream, made from a graph file."""

from pathlib import Path

import numpy as np

from benchmarks.streams import StaticGraph, Stream, name_of
from stream_qc.formats.files import read_graph
from stream_qc.settings import Settings

WINDOWS_PER_STREAM = 10


def streams_of(path: Path, longest: int) -> list[Stream]:
    """Replay a timed file with and without a window; change any other at random."""
    file, name = read_graph(path, Settings()), name_of(path)
    if not file.timed:
        graph = StaticGraph.of(name, file.updates)
        return [graph.stream(kind, longest) for kind in ("rand", "inc", "del")]
    nothing, updates = file.updates[:0], file.updates[:longest]
    span = float(np.nanmax(updates.ts) - np.nanmin(updates.ts))
    return [
        Stream("temp", name, nothing, updates, span / WINDOWS_PER_STREAM or None),
        Stream("tinc", name, nothing, updates),
    ]
