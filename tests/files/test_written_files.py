"""The files that commands write: whole or not at all, and exports with their ages."""

import errno
import json
import os

import pytest
from typer.testing import CliRunner

from stream_qc import Tracker
from stream_qc.cli.app import app


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("stream_qc.logs.configure", lambda settings: None)
    tracker = Tracker([("a", "b")], window=100)
    events = tracker.apply([1, 2, 1], [2, 3, 3], ts=[0, 50, 60])
    tracker.save("saved")
    (tmp_path / "events").write_text(json.dumps(events[0].to_dict()))
    return lambda line, stdin=None: CliRunner().invoke(app, line, input=stdin)


@pytest.mark.parametrize("line", ["report events -o", "snapshot export saved -o", "demo --save"])
def test_a_full_disk_leaves_the_old_file(command, tmp_path, monkeypatch, line):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (old := tmp_path / "old").write_text("before")
    monkeypatch.setattr(os, "fsync", full)
    assert command(f"{line} old").exit_code != 0
    assert old.read_text() == "before"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["events", "old", "saved"]


def test_a_link_and_its_targets_mode_are_kept(command, tmp_path):
    (page := tmp_path / "page").touch(0o600)
    (tmp_path / "link").symlink_to(page)
    assert command("report events -o link").exit_code == 0
    assert ("<html" in page.read_text(), page.stat().st_mode & 0o777) == (True, 0o600)


@pytest.mark.parametrize(("says_ages", "sizes"), [(True, [3, 2, 2]), (False, [3])])
def test_an_initial_graph_ages_only_if_it_says_so(command, tmp_path, says_ages, sizes):
    lines = command("snapshot export saved").stdout.splitlines(keepends=True)
    kept = [line for line in lines if says_ages or "ages" not in line]
    (tmp_path / "graph").write_text("".join(kept))
    ticks = "".join(f'{{"op":"tick","ts":{ts}}}\n' for ts in (99, 100, 10_000))
    printed = command("run - --initial graph --window 100", ticks).stdout
    events = [json.loads(line) for line in printed.splitlines()]
    assert [event["size"] for event in events] == sizes
    if says_ages:
        assert (events[1]["ts"], events[2]["members"]) == (100, ["a", "b"])
