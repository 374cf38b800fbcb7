"""Failures 17 and 18 of docs/failures.md, and what else a restart finds changed."""

import resource

import pytest

from tests.kafka.job import (
    Job,
    assert_true_at_the_end,
    churn,
    clique,
    final_edges,
    metric,
    refusal,
)
from tests.support.processes import wait_until

RECORDS = churn(3000)


def exported(job, spawn):
    text = spawn("snapshot", "export", "--snapshot-dir", job.snapshot_dir).succeed().output
    return {frozenset(line.split()[:2]) for line in text.splitlines() if line[0] != "%"}


def write_graph(path, records):
    path.write_text("".join(f"{record['u']} {record['v']}\n" for record in records))
    return path


@pytest.mark.parametrize("harm", ["cut short", "altered", "missing", "of another topic"])
def test_17_the_newest_snapshot_is_unsound(job, harm, unique, spawn, tmp_path):
    job.create().send(RECORDS[:1000])
    job.finish()
    job.send([*clique("only-here", 1), *RECORDS[1000:2000]])
    job.finish(snapshot_interval="1h")
    *_, older, newest = job.snapshots()
    content = newest.read_bytes()
    if harm == "cut short":
        newest.write_bytes(content[: len(content) // 2])
    elif harm == "altered":  # Still well-formed, so that only the checksum can tell.
        assert b"only-here" in content
        newest.write_bytes(content.replace(b"only-here", b"elsewhere"))
    elif harm == "missing":
        newest.unlink()
    else:
        other = Job(job.broker, f"{unique}-other", spawn, tmp_path / "other").create()
        other.send(churn(2000, seed=1))
        other.finish()
        other.snapshots()[-1].replace(newest)
    job.send(RECORDS[2000:])
    log = job.finish().log
    assert any(newest.name in line and "falling back" in line for line in log.splitlines())
    assert f"from snapshot {older.name}" in log
    assert job.published() == job.expected()


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux, to limit file sizes")
def test_18_the_store_is_full(job):
    long_names = [{"u": f"{n:0>1000}", "v": f"{n:x>1000}", "ts": 1} for n in range(200)]
    job.create().send([*long_names, *RECORDS[:1000]])
    job.finish()
    older = {path: path.read_bytes() for path in job.snapshots()}
    process = job.working(snapshot_interval="200ms", snapshots_kept=1)
    unlimited = resource.RLIM_INFINITY
    resource.prlimit(process.popen.pid, resource.RLIMIT_FSIZE, (300_000, unlimited))
    job.send(RECORDS[1000:])
    job.catch_up()
    wait_until(lambda: metric(process, "snapshot_failures_total") >= 2, "two failures")
    assert "cannot write a snapshot" in process.log
    assert metric(process, "unsaved_age_seconds") > 0
    assert {path: path.read_bytes() for path in job.snapshots()} == older
    assert job.published() == job.expected()

    resource.prlimit(process.popen.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
    wait_until(lambda: metric(process, "unsaved_age_seconds") == 0, "a snapshot")
    (newest,) = job.snapshots()
    assert newest not in older


def test_18_the_store_is_unreachable(any_job):
    job = any_job
    job.snapshot_dir.write_text("a file where the directory should be")
    job.create().send(RECORDS[:1000])
    assert "cannot write a snapshot" in job.finish().log
    job.send(RECORDS[1000:])
    assert "cannot list the snapshots" in job.finish().log
    assert job.published() == job.expected()


def test_the_initial_graph_is_loaded_on_the_first_start_only(any_job, tmp_path):
    job, initial = any_job, clique(*range(8))
    file = write_graph(tmp_path / "initial.txt", initial)
    process = job.create().working("--initial", file, snapshot_interval="1h")
    process.kill()
    job.send(RECORDS[:1000])
    job.finish()
    job.send(RECORDS[1000:2000])
    job.finish("--initial", write_graph(tmp_path / "other.txt", clique(*range(20))))
    for snapshot in job.snapshots():
        snapshot.unlink()
    job.send(RECORDS[2000:])
    assert "holds the initial graph" in refusal(job.start())
    job.finish("--initial", file)
    assert job.published() == job.expected(initial=[{**edge, "ts": None} for edge in initial])
    assert job.events()[0]["update"] == 0


@pytest.mark.parametrize("change", [{"algorithm": "dmi-bt"}, {"alpha": 1}, {"window": 50}])
def test_new_engine_settings_keep_the_graph_and_seq(any_job, spawn, change):
    job = any_job
    job.settings = {"alpha": 0.7, "window": 100_000}
    job.create().send(RECORDS[:1000])
    job.finish()
    kept = job.snapshots()
    job.send(RECORDS[1000:])
    job.finish()
    for snapshot in set(job.snapshots()) - set(kept):
        snapshot.unlink()
    before = job.published()
    assert f"{next(iter(change))} changes from" in job.finish(**change).log
    live = RECORDS[-change.get("window", 3000) :]
    assert job.published()[: len(before)] == before
    assert_true_at_the_end(job.events(), live, (job.settings | change)["alpha"])
    assert exported(job, spawn) == final_edges(live)


def test_a_longer_window_says_what_it_cannot_bring_back(any_job, spawn):
    any_job.create().send(RECORDS)
    any_job.finish(window=50)
    warnings = [line for line in any_job.finish(window=500).log.splitlines() if "warning" in line]
    assert any("window" in line for line in warnings)
    assert exported(any_job, spawn) == final_edges(RECORDS[-50:])


def test_a_replay_reads_each_record_as_it_was_first_read(any_job):
    job = any_job
    renamed = [b'{"from": "a", "v": "b", "ts": 1}']
    job.create().send([*RECORDS[:1000], *renamed])
    job.finish()
    job.send([*renamed, b'{"u": "c", "v": "d"}'])
    job.sent.append((0, 1001, None, {"u": "a", "v": "b", "ts": 1}))
    job.finish(u_field="from")
    for snapshot in job.snapshots():
        snapshot.unlink()
    job.send(RECORDS[1000:])
    assert "replaying 1,001 records" in job.finish().log
    assert job.published() == job.expected()
    assert len(job.dead_letters()) == 2
