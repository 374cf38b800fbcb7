"""The experiments run from end to end on small files, and their streams are what they claim."""

import subprocess
import sys
from itertools import combinations
from pathlib import Path

import pytest

from benchmarks.paper.measure import BASELINES, from_scratch
from benchmarks.paper.streams import streams_of
from benchmarks.paper.tables import BEGIN, END
from stream_qc import Tracker

EDGES = [*combinations(range(1, 10), 2), *((v, v + 1) for v in range(100, 220))]


@pytest.fixture
def static(tmp_path):
    path = tmp_path / "ring.txt"
    path.write_text("".join(f"{u} {v}\n{v} {u}\n" for u, v in EDGES))
    return path


def test_every_update_of_a_made_stream_changes_an_edge(static):
    done = {}
    for stream in streams_of(static, 100):
        tracker = Tracker(algorithm="dmi-bt")
        tracker.load_initial(stream.initial)
        assert tracker.edge_count == len(EDGES)
        tracker.feed(stream.updates)
        done[stream.kind] = (tracker.counts()["added"], tracker.counts()["deleted"])
    assert (done["inc"], done["del"]) == ((100, 0), (0, 100))
    assert sum(done["rand"]) == 100
    assert min(done["rand"]) > 25


@pytest.mark.parametrize("baseline", BASELINES)
def test_a_baseline_finds_a_planted_clique(static, baseline):
    inserts = next(stream for stream in streams_of(static, 2) if stream.kind == "inc")
    result = from_scratch(inserts, baseline)
    assert (result.size, result.density) == (9, 1)
    assert result.seconds_per_update > 0


@pytest.mark.integration
def test_one_command_draws_each_table_and_rewrites_only_its_part_of_a_page(static, tmp_path):
    pytest.importorskip("matplotlib")
    timed, page, plots = tmp_path / "out.calls", tmp_path / "page.md", tmp_path / "plots"
    rows = "".join(f"{u} {v} 1 {time}\n" for time, (u, v) in enumerate(EDGES, 1))
    timed.write_text("% sym unweighted\n" + rows)
    page.write_text(f"before\n{BEGIN}\nstale\n{END}\nafter\n")
    arguments = [static, timed, "--updates", "40", "--plots", plots, "--markdown", page]
    subprocess.run(
        [sys.executable, "-m", "benchmarks.paper", *arguments],
        cwd=Path(__file__).parents[2],
        check=True,
    )
    written = page.read_text("utf-8")
    assert written.startswith(f"before\n{BEGIN}\n")
    assert written.endswith(f"{END}\nafter\n")
    assert "stale" not in written
    for stream in ("rand ring", "inc ring", "del ring", "temp calls", "tinc calls"):
        assert f"| {stream} |" in written
    assert written.count("### ") == len(list(plots.glob("*.png"))) == 10
