"""What a recovery finds changed, and whether it goes on, waits or refuses."""

import json

import pytest

from stream_qc.errors import PositionLostError, StreamQCError, TransientError
from stream_qc.service.topics import Topics
from tests.kafka.job import assert_true_at_the_end, churn, clique
from tests.service.deployment import CHECKPOINTS, INPUT, OUTPUT, Deployment
from tests.service.memory import Process

RECORDS = churn(200, vertices=10)


@pytest.fixture
def deployment():
    return Deployment().send(RECORDS[:100]).finish()


def refusal(deployment, **settings):
    before = deployment.published()
    with pytest.raises(StreamQCError) as raised:
        deployment.run(**settings)
    assert not isinstance(raised.value, TransientError)
    assert deployment.published() == before
    return str(raised.value)


def fail(deployment, step, times):
    left = ["fail"] * times
    deployment.fault = lambda name: left.pop() if left and name == step else None


def truncate(deployment, offset):
    del deployment.kafka.log((INPUT, 0)).records[offset:]
    deployment.kafka.leader_epoch += 1


@pytest.mark.parametrize("step", ["store list", "store read"])
def test_a_passing_error_of_the_store_is_no_missing_snapshot(deployment, step):
    deployment.send(RECORDS[100:]).kafka.log((INPUT, 0)).first = 100
    fail(deployment, step, 1)
    assert_true_at_the_end(deployment.run().events(), RECORDS)
    assert deployment.metric("snapshot_fallbacks_total") == 0


@pytest.mark.parametrize("accept_data_loss", [False, True])
@pytest.mark.parametrize("step", ["store list", "store read"])
def test_recovery_waits_for_a_store_that_it_needs(deployment, step, accept_data_loss):
    deployment.send(RECORDS[100:]).kafka.log((INPUT, 0)).first = 100
    fail(deployment, step, 1000)
    with pytest.raises(TransientError, match="waits for the store") as raised:
        deployment.run(accept_data_loss=accept_data_loss)
    assert "accept-data-loss" not in str(raised.value)
    fail(deployment, step, 0)
    assert_true_at_the_end(deployment.finish().events(), RECORDS)


def test_another_output_topic_is_refused(deployment):
    assert "cannot go on with output_topic=other" in refusal(deployment, output_topic="other")
    assert deployment.published("other") == []


@pytest.mark.parametrize("has_ids", [True, False])
def test_an_output_topic_that_was_created_again_is_refused(deployment, has_ids):
    last = deployment.events()[-1]["seq"]
    deployment.send(RECORDS[100:]).kafka.create(OUTPUT)
    if not has_ids:
        deployment.kafka.ids[OUTPUT] = None
    assert "lacks the events" in refusal(deployment)
    assert deployment.run(accept_data_loss=True).events()[0]["seq"] == last + 1
    deployment.run()


@pytest.mark.parametrize("harm", ["deleted", "outdated"])
def test_a_lost_answer_is_refused(deployment, harm):
    key = b'["stream-qc",0,"default"]'
    first = next(each.value for each in deployment.kafka.read(CHECKPOINTS) if each.key == key)
    assert json.loads(first)["seq"] < deployment.events()[-1]["seq"]
    deployment.kafka.append(CHECKPOINTS, 0, key, first if harm == "outdated" else None)
    assert "has lost the last answer" in refusal(deployment)
    deployment.run(accept_data_loss=True)
    assert_true_at_the_end(deployment.send(RECORDS[100:]).finish().events(), RECORDS)


def test_answers_with_no_checkpoint_are_no_first_start(deployment):
    deployment.kafka.append(CHECKPOINTS, 0, b'["stream-qc",0]', None)
    deployment.kafka.group_offsets.clear()
    assert "its events would repeat" in refusal(deployment)


@pytest.mark.parametrize("at_the_last_offset", ["a record", "a marker"])
def test_21_an_input_that_was_cut_and_has_grown_again(deployment, at_the_last_offset):
    truncate(deployment, 80)
    assert "unclean" in refusal(deployment)
    deployment.send(RECORDS[100:])
    if at_the_last_offset == "a marker":
        deployment.kafka.log((INPUT, 0)).records[99] = None
    assert "truncated and written again" in refusal(deployment)
    deployment.run(accept_data_loss=True).finish()


def test_21_records_where_there_were_only_markers(deployment):
    deployment.kafka.log((INPUT, 0)).records += [None, None]
    truncate(deployment.finish(), 100)
    assert "truncated and written again" in refusal(deployment.send(RECORDS[100:]))


@pytest.mark.parametrize("change", ["a new leader", "compaction", "retention"])
def test_21_what_is_no_truncation(deployment, change):
    log = deployment.kafka.log((INPUT, 0))
    deployment.kafka.leader_epoch += 1
    if change == "compaction":
        deployment.kafka.configs[INPUT]["cleanup.policy"], log.records[99] = "compact", None
    elif change == "retention":
        log.first = 100
    assert_true_at_the_end(deployment.send(RECORDS[100:]).finish().events(), RECORDS)


def test_21_what_the_topic_lost_before_its_commit_is_not_published(deployment):
    before, log = deployment.published(), deployment.kafka.log((INPUT, 0))
    deployment.send(clique(*"abcdefghijkl")).clock_steps = (0,)
    log.unwritten.extend([(None, b'{"op": "tick"}')] * 500)
    applied = deployment.metric("apply_duration_seconds_count")

    def cut_once_applied(step):
        if step == "fetch" and deployment.metric("apply_duration_seconds_count") > applied + 20:
            log.unwritten.clear()
            truncate(deployment, 100)

    deployment.fault = cut_once_applied
    with pytest.raises(PositionLostError):
        deployment.run(commit_interval="1h")
    assert deployment.finish().published() == before


@pytest.mark.parametrize("ids", [(None, "real"), ("real", None)])
def test_a_topic_id_that_comes_or_goes_is_no_new_topic(ids):
    deployment = Deployment()
    for topic_id, records in zip(ids, (RECORDS[:100], RECORDS[100:]), strict=True):
        deployment.kafka.ids[INPUT] = topic_id
        deployment.send(records).finish()
    assert_true_at_the_end(deployment.events(), RECORDS)
    deployment.kafka.ids[INPUT] = "another"
    assert "deleted and created again" in refusal(deployment)


@pytest.mark.parametrize("events_are_public", [False, True])
def test_06_a_hanging_transaction_is_aborted_unless_a_part_is_public(deployment, events_are_public):
    kafka = deployment.kafka
    checkpoints, output = kafka.log((CHECKPOINTS, 0)), kafka.log((OUTPUT, 0))
    ends, files = (len(checkpoints.records), len(output.records)), dict(kafka.files)
    expected = deployment.send(RECORDS[100:]).finish().published()
    del checkpoints.records[ends[0] :]
    checkpoints.hangs_at, kafka.files = ends[0], files
    if events_are_public:
        assert "only a part of a transaction" in refusal(deployment)
    else:
        del output.records[ends[1] :]
        assert deployment.finish().published() == expected


@pytest.mark.parametrize("committed", [False, True])
@pytest.mark.parametrize("topic", [OUTPUT, f"{OUTPUT}.dead-letters"])
def test_06_records_whose_marker_was_dropped_share_their_checkpoints_fate(
    deployment, topic, committed
):
    kafka = deployment.kafka
    logs = {name: kafka.log((name, 0)) for name in (CHECKPOINTS, OUTPUT, f"{OUTPUT}.dead-letters")}
    ends, files = {name: len(log.records) for name, log in logs.items()}, dict(kafka.files)
    deployment.send([*RECORDS[100:], b"bad"]).finish()
    logs[topic].undecided = logs[topic].records[ends[topic] :]
    assert logs[topic].undecided
    for name in [topic] if committed else logs:
        del logs[name].records[ends[name] :]
    if not committed:
        kafka.files = files
    deployment.send([*clique(*range(30)), b"worse"]).finish()
    seqs = [json.loads(value)["seq"] for value in deployment.published()]
    assert seqs == list(range(1, len(seqs) + 1))
    assert [each.value for each in kafka.read(f"{OUTPUT}.dead-letters")] == [b"bad", b"worse"]


def test_an_initial_graph_keeps_its_ages_and_is_known_by_them(tmp_path):
    def exported(age):
        text = f"% sym unweighted\n% times are ages\na b 1 {age}\nb c 1 150\n"
        (tmp_path / "graph").write_text(text)
        return tmp_path / "graph"

    deployment = Deployment(window="100s").run(initial=exported(100))
    assert deployment.gauges.edges == 2
    deployment.send([{"op": "tick", "ts": 220}]).finish().kafka.files.clear()
    with pytest.raises(StreamQCError, match="holds the initial graph"):
        deployment.run(initial=exported(140))
    assert deployment.run(initial=exported(100)).gauges.edges == 1


def test_a_replay_sets_aside_what_the_clock_skew_of_its_time_did():
    deployment = Deployment().send(clique(1, 2), timestamp_ms=1000)
    deployment.send([{"u": 3, "v": 4, "ts": 1000}], timestamp_ms=1000).run(max_clock_skew="5m")
    deployment.kafka.files.clear()
    assert deployment.finish().gauges.edges == 1


def test_21_an_old_end_from_a_replaced_leader_is_no_truncation(deployment, monkeypatch):
    lags, end_offsets = [5, 5, 5], Process.end_offsets

    def stale_at_first(self, partitions, *, committed):
        lag = lags.pop() if lags else 0
        return {
            p: end - lag for p, end in end_offsets(self, partitions, committed=committed).items()
        }

    monkeypatch.setattr(Process, "end_offsets", stale_at_first)
    assert deployment.run().is_committed()
    assert not lags


def test_a_checkpoint_may_know_a_partition_before_this_instance_does(monkeypatch):
    deployment = Deployment(2).send(RECORDS[:50]).send(RECORDS[50:100], partition=1).finish()
    monkeypatch.setattr(Topics, "partitions_of", lambda self, shard: self.input_partitions[:1])
    with pytest.raises(TransientError, match="partition 1"):
        deployment.run()


def test_a_first_start_on_an_output_with_events_warns(deployment, caplog):
    assert "not empty" not in caplog.text
    deployment.kafka.create(CHECKPOINTS, 1, {"cleanup.policy": "compact"})
    deployment.kafka.group_offsets.clear()
    deployment.finish()
    assert f"starts at seq 1, though topic {OUTPUT} is not empty" in caplog.text


@pytest.mark.parametrize("seed", range(10))
def test_a_replay_that_lacks_its_cuts_goes_on_with_true_events(seed):
    deployment = Deployment(3, seed, snapshot_records=10, snapshots_kept=1)
    for records in (RECORDS[:150], RECORDS[150:]):
        for record in records:
            log = deployment.kafka.log((INPUT, (record["u"] + record["v"]) % 3))
            log.unwritten.append((None, json.dumps(record).encode()))
        deployment.finish().kafka.files.clear()
        cuts = deployment.stored().merge_cuts.values()
        assert max(each.number for each in cuts) > len(cuts), "no slot was written twice"
    assert_true_at_the_end(deployment.events(), RECORDS)
