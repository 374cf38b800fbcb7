"""The order of commits and snapshots, with a list for a source and a clock that the test turns."""

import numpy as np
import pytest

from stream_qc.input.batch import Batch, Records
from stream_qc.kafka.clients import TransientError
from stream_qc.service.graphs import Graphs
from stream_qc.service.loop import Loop
from stream_qc.service.metrics import Levels, Metrics
from stream_qc.service.snapshots import Snapshots
from stream_qc.settings import load_settings
from stream_qc.state.catalog import Catalog
from stream_qc.state.checkpoint import Checkpoint
from stream_qc.state.stores import open_store
from stream_qc.updates import Op, Updates

START = Checkpoint(
    group="g",
    shard=0,
    history="0" * 16,
    commit=0,
    time=0,
    graphs="single",
    topic="t",
    topic_id="",
    origin={0: 0},
    offsets={0: 0},
    engine={},
    reading={},
)


def run(directory, publish, batches, seconds_apart):
    """Feed one new edge a batch, and return the offsets of the snapshots that this leaves."""
    now = 0

    def source():
        nonlocal now
        for offset in range(batches):
            now += seconds_apart
            updates, zero = Updates.from_rows([(offset, "hub", Op.ADD, 1)]), np.zeros(1, int)
            yield Batch(
                Records(updates, zero, zero + offset, zero, zero), [], 0, {0: offset + 1}, 0
            )

    settings, figures = load_settings(environ={}), (Metrics(), Levels())
    catalog = Catalog(open_store(str(directory)), kept=100)
    snapshots = Snapshots(settings, catalog, *figures, clock=lambda: now)
    graphs = Graphs(settings, 0, {})
    loop = Loop(settings, graphs, START, publish, snapshots, *figures, clock=lambda: now)
    try:
        loop.run(source(), lambda: True)
    finally:
        snapshots.finish()
    return [catalog.load(label).meta["offsets"]["0"] for label in catalog.up_to(START.label(10**6))]


def test_while_no_time_passes_only_the_end_commits_again(tmp_path):
    published = []
    assert run(tmp_path, published.append, 50, seconds_apart=0) == [50, 1]
    assert [work.checkpoint.offsets[0] for work in published] == [1, 50, 50]
    assert published[-1].checkpoint.snapshot == published[-2].checkpoint.commit


def test_a_failed_commit_is_followed_by_no_commit_and_no_snapshot(tmp_path):
    attempts = []

    def refuse(work):
        attempts.append(work)
        raise TransientError("fenced")

    with pytest.raises(TransientError):
        run(tmp_path, refuse, 50, seconds_apart=100)
    assert len(attempts) == 1
    assert not list(tmp_path.iterdir())
