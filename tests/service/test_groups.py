"""Groups through commits and recoveries: their records, their ids, and a change of `track`."""

import json
import logging
from itertools import groupby

import pytest

from stream_qc.errors import StreamQCError
from stream_qc.service import commit
from tests.engine.group_model import GroupModel
from tests.kafka.job import churn, clique
from tests.service.deployment import CHECKPOINTS, OUTPUT, Deployment
from tests.service.test_recovery import fail, refusal

THREE = clique(*"abcde") + clique(*"fghijk") + clique(*"lmnopqr")


def deploy(**settings):
    deployment = Deployment(**settings)
    deployment.kafka.create(OUTPUT, config={"cleanup.policy": "compact"})
    return deployment


def deleted(records):
    return [record | {"op": "delete"} for record in records]


def events_of(deployment):
    events = [json.loads(value) for value in deployment.published() if value]
    assert [event["seq"] for event in events] == list(range(1, len(events) + 1))
    return events


def table(deployment):
    """What compaction leaves of the output topic."""
    latest = {record.key.decode(): record.value for record in deployment.kafka.read(OUTPUT)}
    return {key: "".join(json.loads(value)["members"]) for key, value in latest.items() if value}


@pytest.mark.parametrize(("policy", "tombstones"), [("compact,delete", 1), ("delete", 0)])
def test_a_tombstone_follows_vanished_on_a_compacted_topic(policy, tombstones):
    deployment = Deployment(track="all")
    deployment.kafka.create(OUTPUT, config={"cleanup.policy": policy})
    deployment.send(THREE + deleted(clique(*"abcde"))).finish()
    values = [
        record.value for record in deployment.kafka.read(OUTPUT) if record.key == b"default/1"
    ]
    assert [value and json.loads(value)["type"] for value in values] == [
        *("appeared", "vanished"),
        *[None] * tombstones,
    ]


def test_a_commit_writes_only_the_groups_that_changed():
    deployment = deploy(track="all").send(THREE).finish()
    before = len(deployment.kafka.read(CHECKPOINTS))
    deployment.send(deleted(clique(*"fghijk"))).finish()
    keys = {tuple(json.loads(each.key)[2:]) for each in deployment.kafka.read(CHECKPOINTS)[before:]}
    assert keys == {(), ("default",), ("default", 2)}
    assert deployment.stored().groups.keys() == {("default", 1), ("default", 3)}


@pytest.mark.parametrize("snapshots", ["kept", "lost"])
@pytest.mark.parametrize(
    "settings", [{}, {"graphs": "per-key", "idle_graphs": "expire"}], ids=["single", "per key"]
)
def test_a_change_of_track_ends_the_old_answers_and_gives_no_id_twice(settings, snapshots):
    deployment = deploy(**settings).send(THREE, key=b"default").finish()
    assert table(deployment) == {"default": "lmnopqr"}

    def change_to(track):
        if snapshots == "lost":
            deployment.kafka.files.clear()
        before, deployment.settings["track"] = len(events_of(deployment)), track
        news = events_of(deployment.finish())[before:]
        assert {(event["update"], event["source"]) for event in news} == {(len(THREE), None)}
        assert events_of(deployment.finish())[before:] == news
        return [(event["type"], event.get("group")) for event in news]

    assert change_to("all") == [("vanished", None), *(("appeared", id_) for id_ in (1, 2, 3))]
    assert table(deployment) == {
        "default/1": "lmnopqr",
        "default/2": "fghijk",
        "default/3": "abcde",
    }
    assert change_to("largest") == [*(("vanished", id_) for id_ in (1, 2, 3)), ("appeared", None)]
    assert (table(deployment), deployment.stored().groups) == ({"default": "lmnopqr"}, {})
    assert change_to("all")[1:] == [("appeared", id_) for id_ in (4, 5, 6)]


def test_groups_keep_their_ids_under_another_search_with_no_snapshot():
    records, rules = churn(600, vertices=20), {"min_size": 4, "slack": 0.1}
    deployment = deploy(track="all", **rules)
    for part, algorithm in enumerate(("dmi-ls", "nsf-ns", "dmi-ls")):
        deployment.kafka.files.clear()
        deployment.settings |= {"algorithm": algorithm, "seed": part}
        deployment.send(records[200 * part : 200 * part + 200]).finish()
    model = GroupModel(**rules)
    due = {
        cause: list(own)
        for cause, own in groupby(events_of(deployment), lambda e: (e["update"], bool(e["source"])))
    }
    for update, record in enumerate(records, 1):
        broken = model.broken_by(model.change(record["u"], record["v"], record["op"] == "delete"))
        if broken or (update, True) in due:
            model.accept(due.pop((update, True)), broken)
        if corrections := due.pop((update, False), None):
            model.accept(corrections)
    assert not due
    assert model.last_id > 5


def test_a_graph_that_had_no_group_gets_its_first_under_a_lower_min_size():
    deployment = deploy(track="all", min_size=8).send(THREE).finish()
    deployment.kafka.files.clear()
    deployment.settings["min_size"] = 7
    assert table(deployment.finish()) == {"default/1": "lmnopqr"}
    assert [event["type"] for event in events_of(deployment)] == ["appeared"]


@pytest.mark.parametrize(
    ("lost", "cause", "appeared"),
    [(b'"default",2]', "the record of a group", [4]), (b'"default"]', "the last answer", [])],
)
def test_a_lost_record_is_refused_and_the_other_groups_keep_their_ids(lost, cause, appeared):
    # A replay under the later min_size would number the groups the other way round.
    deployment = deploy(track="all", min_size=7).send(THREE).finish()
    deployment.settings["min_size"] = 5
    before = len(events_of(deployment.finish()))
    assert table(deployment)["default/3"] == "abcde"
    deployment.kafka.files.clear()
    log = deployment.kafka.log((CHECKPOINTS, 0))
    log.records = [None if each.key.endswith(lost) else each for each in log.records]
    assert f"has lost {cause}" in refusal(deployment)
    deployment.run(accept_data_loss=True)
    deployment.send(deleted(clique(*"abcde"))).finish()
    news = [json.loads(value) for value in deployment.published() if value][before:]
    told = [(event["type"], event["group"]) for event in news]
    assert told == [*(("appeared", id_) for id_ in appeared), ("vanished", 3)]


def test_the_end_of_a_graphs_old_answer_spares_a_group_with_its_key():
    deployment = deploy(graphs="per-key").send(clique(*"abcde"), key=b"shop")
    deployment.send(clique(*"vwxyz"), key=b"shop/1").finish().settings["track"] = "all"
    assert table(deployment.finish()) == {"shop/1": "abcde", "shop/1/1": "vwxyz"}


def test_the_metrics_and_the_log_tell_of_groups_and_their_limit(caplog):
    caplog.set_level(logging.WARNING)
    deployment = deploy(track="all", max_groups=2).send(THREE).finish()
    deployment.metrics.shards[0] = deployment.gauges
    names = ("groups", "group_members", "groups_left_out", "group_size_sum", "answer_size")
    assert list(map(deployment.metric, names)) == [2, 13, 1, 13, 7]
    sample = deployment.metrics.registry.get_sample_value
    buckets = [sample("stream_qc_group_size_bucket", {"le": le}) for le in ("5.0", "7.0", "+Inf")]
    assert buckets == [0, 2, 2]
    assert "max_groups 2 keeps smaller groups from being published: 1 just now" in caplog.text


def test_a_burst_that_outlasts_its_transaction_is_refused_and_not_lost(monkeypatch):
    deployment = deploy(track="all", transaction_timeout=1).send(THREE).run(track="largest")
    fail(deployment, "commit", 1)
    with monkeypatch.context() as patch:
        patch.setattr(commit, "_EVENTS_OF_A_BURST", 4)
        patch.setattr(commit.time, "perf_counter", iter(range(0, 10**6, 2)).__next__)
        with pytest.raises(StreamQCError, match=r"burst of 4 events .* Raise transaction_timeout"):
            deployment.run()
    assert len(table(deployment.finish())) == 3
