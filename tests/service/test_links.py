"""Links through commits and recoveries: changed settings, ignore lists, metrics and the log."""

import json

import pytest

from stream_qc import Tracker
from stream_qc.service import ignore_history
from tests.service.deployment import CHECKPOINTS, INPUT, OUTPUT, Deployment, encoded
from tests.service.test_recovery import refusal


def actions(actors, item, ts=0):
    return [{"u": actor, "v": item, "ts": ts} for actor in actors]


def members(deployment):
    return "".join(deployment.events()[-1]["members"])


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "ignore.txt").write_text("item:x\n")
    return path


@pytest.mark.parametrize(
    ("before", "after", "named"),
    [
        ({}, {"link_within": 60}, "link_within=none, and cannot go on with link_within=60"),
        ({"link_within": 60}, {"link_within": 90}, "link_within=60, and"),
        ({"link_within": 60}, {"link_limit": 9}, "link_limit=256, and"),
        ({}, {"min_count": 2}, "min_count=1, and"),
    ],
)
def test_a_setting_that_would_mix_two_meanings_is_refused(before, after, named):
    deployment = Deployment(**before).send(actions("abc", "x")).finish()
    assert named in refusal(deployment, **after, accept_data_loss=True)


@pytest.mark.parametrize("snapshots", ["kept", "lost"])
def test_min_count_changes_at_a_restart(snapshots):
    deployment = Deployment(link_within=60).send(actions("abcd", "x") + actions("abc", "y"))
    assert members(deployment.finish()) == "abcd"
    for min_count, expected in ((2, "abc"), (3, ""), (1, "abcd")):
        if snapshots == "lost":
            deployment.kafka.files.clear()
        deployment.settings["min_count"] = min_count
        assert members(deployment.finish()) == expected
    assert deployment.events()[-1]["evidence"] == ["x", "y"]


def test_an_action_with_no_time_at_all_is_a_dead_letter():
    deployment = Deployment(link_within=60).send([{"u": "a", "v": "x"}])
    deployment.send([{"u": actor, "v": "x"} for actor in "bc"], timestamp_ms=5000).finish()
    (letter,) = deployment.kafka.read(f"{OUTPUT}.dead-letters")
    assert "name that field with ts_field" in str(letter.headers)
    assert members(deployment) == "bc"


@pytest.mark.parametrize("snapshots", ["kept", "lost"])
def test_a_changed_list_applies_to_new_records_alone(file, snapshots):
    deployment = Deployment(link_within=60, ignore=str(file))
    deployment.send(actions("abcdef", "x") + actions("ghi", "y")).finish()
    file.write_text("item:y\n")
    for records in (actions("j", "y") + actions("kl", "x"), []):
        if snapshots == "lost":
            deployment.kafka.files.clear()
        assert members(deployment.send(records).finish()) == "ghi"
        assert deployment.gauges.edges == 3 + 1
    assert len(deployment.events()) == 2


def test_a_running_consumer_takes_up_a_changed_file(file, caplog):
    deployment = Deployment(link_within=60, ignore=str(file), batch_records=1)
    deployment.clock_steps = (1,)
    deployment.kafka.log((INPUT, 0)).unwritten += [
        (None, encoded(action)) for n in range(100) for action in actions([f"a{n}", f"b{n}"], n % 2)
    ]
    versions = {10: "a line with no role\n", 30: "item:0\nitem:1\n"}

    def edit(step):
        for records in [n for n in versions if deployment.metric("meetings_total") >= n * n]:
            file.write_text(versions.pop(records))

    deployment.fault = edit
    edges = deployment.run().gauges.edges
    assert "line 1: 'a line with no role'" in caplog.text
    assert 900 <= edges < 2 * 100 * 99 / 2 / 2
    deployment.kafka.files.clear()
    assert deployment.finish().gauges.edges == edges


def test_the_initial_graph_is_rebuilt_under_the_first_list(file, tmp_path):
    (initial := tmp_path / "initial.csv").write_text("source,target\nx,a\na,b\nb,c\n")
    file.write_text("x\n")
    deployment = Deployment(ignore=str(file)).run(initial=initial)
    file.write_text("b\nc\n")
    for _ in range(2):
        deployment.kafka.files.clear()
        assert deployment.run(initial=initial).gauges.edges == 2


def test_a_long_list_is_stored_in_parts_and_is_in_the_snapshot(file, tmp_path):
    file.write_text("".join(f"item:{'é' * 100}{n}\n" for n in range(3000)), encoding="utf-8")
    deployment = Deployment(link_within=60, ignore=str(file))
    deployment.send(actions("abc", f"{'é' * 100}2999") + actions("de", "y")).finish()
    assert len(deployment.stored().ignored) > 3
    (tmp_path / "snapshot").write_bytes(deployment.kafka.files[max(deployment.kafka.files)])
    tracker = Tracker.load(tmp_path / "snapshot")
    tracker.add_edge("a", f"{'é' * 100}7", 0)
    assert tracker.counts()["ignored"] == 1
    deployment.kafka.files.clear()
    assert deployment.run(ignore=None).gauges.edges == 1


def test_old_lists_are_forgotten_and_a_replay_that_needs_one_is_refused(file, monkeypatch):
    monkeypatch.setattr(ignore_history, "_MOST_EARLIER_LISTS", 2)
    deployment = Deployment(link_within=60, ignore=str(file))
    for number in range(8):
        file.write_text(f"item:{number}\n")
        deployment.send(actions("ab", number)).finish()
    stored = deployment.stored()
    assert (len(stored.ignored), len(stored.checkpoint.earlier_readings)) == (3, 3)
    deployment.kafka.files.clear()
    assert f"topic {CHECKPOINTS} no longer has the ignore list" in refusal(deployment)


@pytest.mark.parametrize("settings", [{}, {"graphs": "per-key", "idle_graphs": "expire"}])
def test_cuts_and_lateness_reach_the_metrics_and_the_log_once(settings, caplog):
    deployment = Deployment(link_within=60, link_limit=2, window=100, **settings)
    deployment.send(actions("abcdefgh", "a viral one") + actions("abcd", "y"), key=b"gone soon")
    deployment.send(actions("a", "z", 500) + actions("b", "z", 490) + actions("c", "z", 9)).finish()
    names = ("meetings", "link_cuts", "late_actions", "too_late_actions")
    assert [deployment.metric(f"{name}_total") for name in names] == [19, 6, 2, 1]
    assert '"item:a viral one" (' in caplog.text
    assert "1 action(s) came more than link_within (60 s) behind" in caplog.text
    caplog.clear()
    deployment.kafka.files.clear()
    assert deployment.finish().metric("link_cuts_total") == 6
    assert "link_limit" not in caplog.text


def test_a_replay_that_lacks_the_live_order_says_so(caplog):
    deployment = Deployment(2, link_within=3, snapshot_records=10, snapshots_kept=2)
    for step in range(300):
        (action,) = actions([step % 11], step // 5, step)
        deployment.kafka.log((INPUT, step % 2)).unwritten.append(
            (None, json.dumps(action).encode())
        )
    edges = deployment.finish().gauges.edges
    assert deployment.finish().gauges.edges == edges
    assert "replayed by time" not in caplog.text
    deployment.kafka.files.clear()
    deployment.finish()
    assert "replayed by time" in caplog.text
