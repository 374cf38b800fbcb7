"""Failures 11 to 13 of docs/failures.md: the topics change under the service."""

import pytest
from confluent_kafka import TopicPartition
from confluent_kafka.admin import NewPartitions

from tests.kafka.job import assert_true_at_the_end, churn, clique, probe, refusal
from tests.support.processes import PATIENCE, wait_until

RECORDS = churn(3000)


def delete_records(job, before):
    (reply,) = job.admin.delete_records([TopicPartition(job.input, 0, before)]).values()
    reply.result()


def delete_topic(job, topic):
    job.admin.delete_topics([topic])[topic].result()
    wait_until(lambda: topic not in job.admin.list_topics(timeout=PATIENCE).topics, "deletion")


def add_partitions(job, total):
    job.admin.create_partitions([NewPartitions(job.input, total)])[job.input].result()
    wait_until(
        lambda: len(job.admin.list_topics(timeout=PATIENCE).topics[job.input].partitions) == total,
        "the new partitions",
    )


def test_11_retention_deleted_what_no_snapshot_holds(job):
    job.create().send(RECORDS[:1000])
    job.finish()
    before = job.published()
    job.send(RECORDS[1000:])
    delete_records(job, 1500)
    message = refusal(job.start("--until-end"))
    assert "offsets 1000 to 1499 of partition 0" in message
    assert "--accept-data-loss" in message
    assert job.published() == before

    assert "incomplete graph" in job.finish("--accept-data-loss").log
    assert job.published() == job.expected(job.sent[:1000] + job.sent[1500:])
    assert "incomplete graph" not in job.finish().log


def test_11_retention_deleted_only_what_a_snapshot_holds(job):
    job.create().send(RECORDS[:1000])
    job.finish()
    job.send(RECORDS[1000:])
    delete_records(job, 1000)
    job.finish()
    assert job.published() == job.expected()


def test_11_an_accepted_loss_of_everything_keeps_seq_and_update(job):
    job.create().send(RECORDS)
    job.finish()
    last = job.events()[-1]
    delete_records(job, 3000)
    for snapshot in job.snapshots():
        snapshot.unlink()
    assert "offsets 0 to 2999" in refusal(job.start())
    job.finish("--accept-data-loss")
    correction = job.events()[-1]
    assert (correction["type"], correction["seq"]) == ("vanished", last["seq"] + 1)
    assert correction["update"] >= last["update"]


def test_12_the_input_was_deleted_and_created_again(job):
    job.create().send(RECORDS[:1000])
    process = job.working()
    job.catch_up()
    before = job.published()
    process.pause()
    delete_topic(job, job.input)
    job.create().send(RECORDS)
    process.resume()
    assert "deleted and created again" in refusal(process)
    assert "deleted and created again" in refusal(job.start())
    assert job.published() == before


def test_13_a_single_graph_takes_up_new_partitions(job):
    job.create().send(RECORDS)
    job.working()
    job.catch_up()
    add_partitions(job, 3)
    job.send(clique(*"abcdefghijklmnopqrst"))
    job.catch_up()
    events = job.events()
    assert {event["source"]["partition"] for event in events} > {0}
    assert events[-1]["size"] > 15
    assert_true_at_the_end(events, job.records)


def test_13_per_key_stops_as_keys_have_moved(job):
    def graph(record):
        return f"g{record['ts'] % 10}"

    job.settings = {"graphs": "per-key"}
    job.create(2).send(RECORDS[:1000], graph)
    process = job.working()
    job.catch_up()
    expected = job.expected_by_graph()
    process.pause()
    add_partitions(job, 3)
    job.send(RECORDS[1000:], graph)
    process.resume()
    assert "keys have moved" in refusal(process)
    assert "keys have moved" in refusal(job.start())
    assert job.events_by_graph() == expected


def test_a_lost_checkpoint_is_no_first_start(job):
    job.create().send(RECORDS)
    job.finish()
    delete_topic(job, job.checkpoints)
    assert "its events would repeat" in refusal(job.start())
    assert job.published() == job.expected()


@pytest.mark.parametrize("name", ["graphs", "input_topic"])
def test_a_history_keeps_its_input(job, name):
    job.create().send(RECORDS)
    job.finish()
    other = {"graphs": "per-key", "input_topic": f"{job.input}2"}[name]
    job.input, original = f"{job.input}2", job.input
    job.create().input = original
    assert f"cannot go on with {name}={other}" in refusal(job.start(**{name: other}))


def test_a_first_start_says_that_the_topic_has_lost_its_beginning(job):
    job.create().send(RECORDS)
    delete_records(job, 1000)
    assert "begins at offset 1000" in job.finish().log
    assert job.published() == job.expected(job.sent[1000:])


def test_a_deleted_output_is_named_and_the_restart_refuses(job):
    process = job.create().working()
    job.send(RECORDS)
    job.catch_up()
    delete_topic(job, job.output)
    process.wait_for_log(f"topic {job.output} is gone")
    assert probe(process, "/readyz") == 503
    assert process.terminate() == 0
    assert "is new, and lacks the events" in refusal(job.start())
