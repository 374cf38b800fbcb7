"""Time and peak memory to read and sort a large file: python -m benchmarks.speed.files [ROWS]."""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stream_qc.formats.files import read_graph
from stream_qc.settings import Settings

_ROWS_PER_WRITE = 100_000
_YEAR = 365 * 86400


class Format(NamedTuple):
    header: str
    row: Callable[[int, int, int, str], str]  # From two ids, Unix time and ISO time.


class Reading(NamedTuple):
    megabytes: float  # Of the file.
    seconds: float
    peak_megabytes: float  # Of the whole process.


FORMATS = {
    "KONECT": Format("% sym positive\n", lambda u, v, unix, _: f"{u} {v} 1 {unix}\n"),
    "CSV, text ids, ISO times": Format(
        "source,target,timestamp\n", lambda u, v, _, iso: f"user-{u},user-{v},{iso}Z\n"
    ),
    "JSON Lines, text ids": Format(
        "", lambda u, v, unix, _: f'{{"op":"add","u":"user-{u}","v":"user-{v}","ts":{unix}}}\n'
    ),
}


def generate(layout: Format, rows: int) -> Iterator[str]:
    """Yield a file in pieces: a tenth as many vertices as rows, and times in random order."""
    random = np.random.default_rng(0)
    yield layout.header
    for start in range(0, rows, _ROWS_PER_WRITE):
        count = min(_ROWS_PER_WRITE, rows - start)
        u, v = random.integers(0, rows // 10 + 2, (2, count))
        unix = 1_700_000_000 + random.integers(0, _YEAR, count)
        iso = np.datetime_as_string(unix.astype("datetime64[s]"))
        yield "".join(map(layout.row, u.tolist(), v.tolist(), unix.tolist(), iso.tolist()))


def _read(path: Path, rows: int) -> Reading:
    began = time.perf_counter()
    updates = read_graph(path, Settings()).updates
    seconds = time.perf_counter() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if len(updates) != rows or (updates.ts[1:] < updates.ts[:-1]).any():
        raise RuntimeError("the file was misread")
    unit = 1 if sys.platform == "darwin" else 1024
    return Reading(path.stat().st_size / 1e6, seconds, peak * unit / 1e6)


def measure(rows: int = 10_000_000, repeats: int = 3) -> dict[str, list[Reading]]:
    """Read each format `repeats` times, each in a new process so that its peak is its own."""
    readings = {}
    spawn = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool,
    ):
        path = Path(folder, "graph")
        for name, layout in FORMATS.items():
            with path.open("w") as file:
                file.writelines(generate(layout, rows))
            readings[name] = [pool.submit(_read, path, rows).result() for _ in range(repeats)]
    return readings


if __name__ == "__main__":
    for name, runs in measure(*map(int, sys.argv[1:])).items():
        times = sorted(run.seconds for run in runs)
        print(
            f"{name} ({runs[0].megabytes:.0f} MB): {times[len(times) // 2]:.2f} s "
            f"({times[0]:.2f} to {times[-1]:.2f}), "
            f"peak {max(run.peak_megabytes for run in runs):.0f} MB"
        )
