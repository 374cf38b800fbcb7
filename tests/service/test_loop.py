"""What the loop commits and when, and what it says of the records."""

import gc
import json
import time

import pytest

from stream_qc import Tracker
from stream_qc.errors import TransientError
from tests.kafka.job import churn, clique
from tests.service.deployment import CHECKPOINTS, INPUT, Deployment, encoded


def ring_at(ts):
    return [{**edge, "ts": ts} for edge in clique(*"abcd")]


def commits_of(deployment):
    return [each for each in map(json.loads, deployment.published(CHECKPOINTS)) if "commit" in each]


@pytest.mark.parametrize(
    ("interval", "records"),
    [("0.1s", churn(500, seed=1)), (None, [{"op": "tick", "ts": 2000}] * 500)],
    ids=["an interval is set", "no event waits"],
)
def test_while_no_time_passes_only_the_end_commits_again(interval, records):
    deployment = Deployment(commit_interval=interval).send(churn(50)).finish()
    deployment.kafka.log((INPUT, 0)).unwritten.extend((None, encoded(each)) for each in records)
    deployment.clock_steps, before = (0,), len(commits_of(deployment))
    commits = commits_of(deployment.run())[before:]
    assert [commit["updates"] for commit in commits] == [50, 550, 550]
    assert commits[-1]["snapshot"] == commits[-2]["commit"]


def test_a_failed_commit_is_followed_by_no_commit_and_no_snapshot():
    deployment, steps = Deployment().send(churn(500)), []

    def fail_the_second_commit(step):
        steps.append(step)
        return "fail" if steps.count("commit") == 2 and step == "commit" else None

    deployment.fault = fail_the_second_commit
    with pytest.raises(TransientError):
        deployment.run()
    assert steps.count("begin") == 2
    assert deployment.kafka.files == {}


def test_a_failed_commit_lets_go_of_the_graph_though_its_error_is_kept():
    def trackers():
        return [each for each in gc.get_objects() if type(each) is Tracker and each.graph == "big"]

    deployment, held = Deployment(graphs="per-key").send(churn(500), key=b"big"), []

    def fail_once_there_is_a_graph(step):
        if step == "commit" and trackers():
            held.append(len(trackers()))
            return "fail"
        return None

    deployment.fault = fail_once_there_is_a_graph
    with pytest.raises(TransientError) as failure:
        deployment.run()
    assert failure.tb
    assert (held, trackers()) == ([1], [])


@pytest.mark.parametrize("stamped_by", ["the broker", "the same wrong clock"])
def test_a_record_from_the_future_that_empties_the_window_is_named(caplog, stamped_by):
    now = int(time.time())
    deployment = Deployment(window="1h").send(ring_at(now), timestamp_ms=1000 * now)
    stamp = now if stamped_by == "the broker" else now + 7200
    deployment.send([{"u": 1, "v": 2, "ts": now + 7200}], timestamp_ms=1000 * stamp).finish()
    assert deployment.metric("future_records_total") == 1
    (warning,) = [each.message for each in caplog.records if each.levelname == "WARNING"]
    for part in ("partition 0, offset 6", "expired 6 of the 6 edges", "max_clock_skew"):
        assert part in warning


def test_a_quiet_spell_is_no_wrong_clock():
    deployment = Deployment(window="1h").send(ring_at(1000), timestamp_ms=1_000_000)
    deployment.send([{"u": 1, "v": 2, "ts": 9005}], timestamp_ms=9_000_000).finish()
    assert deployment.metric("expired_edges_total") == 6
    assert deployment.metric("future_records_total") == 0


@pytest.mark.parametrize(("idle_graphs", "held"), [("keep", 2), ("expire", 1)])
def test_an_idle_graph_ages_with_its_partition_only_if_asked(idle_graphs, held):
    deployment = Deployment(graphs="per-key", window=10, idle_graphs=idle_graphs)
    deployment.send(ring_at(1), key=b"idle").send(ring_at(11), key=b"busy").finish()
    *_, last = (event for event in deployment.events() if event["graph"] == "idle")
    assert deployment.gauges.graphs == deployment.finish().gauges.graphs == held
    if idle_graphs == "expire":
        assert (last["type"], last["ts"], last["source"]["offset"]) == ("vanished", 11, 6)
        again = deployment.send(ring_at(12)[:1], key=b"idle").finish().events()[-1]
        assert (again["type"], again["seq"], again["update"]) == ("appeared", last["seq"] + 1, 7)
    else:
        assert last["size"] == 4


def test_with_no_interval_set_events_do_not_wait_for_time_to_pass():
    deployment = Deployment()
    deployment.kafka.log((INPUT, 0)).unwritten.extend((None, encoded(each)) for each in churn(500))
    deployment.clock_steps = (0,)
    assert len({commit["events"] for commit in commits_of(deployment.run())}) > 4
