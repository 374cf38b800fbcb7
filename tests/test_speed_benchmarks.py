"""The speed benchmarks run, at a size too small for their figures to mean anything."""

import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.speed.figures import Figure
from benchmarks.streams import KINDS, generated_graph
from stream_qc import Tracker


@pytest.mark.parametrize("kind", KINDS)
def test_every_update_of_a_stream_changes_an_edge(kind):
    stream, tracker = generated_graph(1000).stream(kind, 2000), Tracker()
    tracker.load_initial(stream.initial)
    tracker.feed(stream.updates)
    counts = tracker.counts()
    assert counts["added"] + counts["deleted"] == len(stream.updates) >= 2000
    assert (counts["added"] == 0, counts["deleted"] == 0) == (
        kind == "del",
        kind in ("inc", "grow"),
    )


def test_a_ratio_compares_runs_that_were_next_to_each_other():
    row = Figure("rate", "a second", [100, 400, 300], "other", [50, 100, 300]).row()
    assert (
        row
        == "| rate | 300 (100 to 400) a second | other: 100 (50.0 to 300) | 2.00 (1.00 to 4.00) |"
    )


@pytest.mark.integration
@pytest.mark.skipif(sys.platform != "linux", reason="memory is read from /proc")
def test_the_command_prints_a_row_for_each_figure():
    options = [
        "--only",
        "updates",
        "hub",
        "new-ids",
        "meetings",
        "--repeats",
        "1",
        "--unit",
        "10000",
    ]
    command = [sys.executable, "-m", "benchmarks.speed", *options]
    table = subprocess.check_output(command, cwd=Path(__file__).parents[1], text=True)
    assert [table.count(word) for word in ("NetworkX", "neighbours", "new ids", "a meeting")] == [
        3,
        1,
        1,
        3,
    ]
