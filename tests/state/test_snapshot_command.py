"""`stream-qc snapshot`, on snapshots that the service took."""

import pytest

from stream_qc import Tracker
from stream_qc.state.snapshot import Snapshot, write_snapshot
from tests.kafka.job import Job, clique, refusal


@pytest.fixture
def job(broker, unique, spawn, tmp_path):
    return Job(broker, unique, spawn, tmp_path)


def rows(process):
    lines = process.succeed().output.splitlines()
    return sorted(sorted(line.split()[:2]) for line in lines if not line.startswith("%"))


def test_list_verify_and_export(job, spawn):
    job.create().send(clique("a", "b"))
    job.finish()
    job.send(clique("b", "c"))
    job.finish()
    older, newest = job.snapshots()
    listed = spawn("snapshot", "list").succeed().output.splitlines()
    assert [line.split()[0] for line in listed] == [older.name, newest.name]
    verified = spawn("snapshot", "verify").succeed().output
    assert f"2 edges, topic {job.input} up to 0:2" in verified
    assert "largest size 2 with an upper bound of 2" in verified
    assert rows(spawn("snapshot", "export")) == [["a", "b"], ["b", "c"]]
    assert rows(spawn("snapshot", "export", older.name)) == [["a", "b"]]

    newest.write_bytes(newest.read_bytes()[:-1])
    verified = spawn("snapshot", "verify")
    assert "1 of 2 snapshots are unusable" in refusal(verified)
    assert f"{newest.name}: unusable" in verified.output
    exported = spawn("snapshot", "export")
    assert rows(exported) == [["a", "b"]]
    assert newest.name in exported.log
    assert "sound" in refusal(spawn("snapshot", "export", newest))


def test_export_asks_which_graph_and_which_group(job, spawn):
    job.create(2).send([*clique("a", "b"), *clique("d", "e")], lambda record: record["u"])
    job.finish(graphs="per-key")
    assert "--graph" in refusal(spawn("snapshot", "export"), status=2)
    job.finish(group_id=f"{job.group}2")
    assert "--group-id" in refusal(spawn("snapshot", "export", "--graph", "d"), status=2)
    chosen = spawn("snapshot", "export", "--graph", "d", "--group-id", job.group)
    assert rows(chosen) == [["d", "e"]]


def test_a_file_that_a_tracker_saved(spawn, tmp_path):
    tracker = Tracker()
    tracker.add_edge(1, 2)
    tracker.save(tmp_path / "saved.bin")
    assert "2 vertices, 1 edges" in spawn("snapshot", "verify", "saved.bin").succeed().output
    spawn("snapshot", "export", "saved.bin", "-o", "graph.txt").succeed()
    assert '"members":["1","2"]' in spawn("run", "graph.txt").succeed().output


def test_nothing_to_look_at(spawn):
    assert spawn("snapshot", "list").succeed().output == ""
    assert "no snapshot in snapshots" in refusal(spawn("snapshot", "verify"))
    assert "no snapshot 'typo'" in refusal(spawn("snapshot", "export", "typo"), status=2)


def test_the_default_group_can_be_chosen_by_name(spawn, tmp_path):
    for group, edge in (("stream-qc", "ab"), ("other", "cd")):
        tracker = Tracker()
        tracker.add_edge(*edge)
        with (tmp_path / f"{group}.0.{'0' * 16}.{1:012}.snapshot").open("wb") as file:
            write_snapshot(Snapshot({"history": "0" * 16}, [tracker.state()]), file)
    assert "--group-id" in refusal(spawn("snapshot", "export", tmp_path), status=2)
    assert rows(spawn("snapshot", "export", tmp_path, "--group-id", "stream-qc")) == [["a", "b"]]
