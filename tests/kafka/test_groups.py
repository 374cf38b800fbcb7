"""Many partitions and many instances."""

import json

import pytest

from tests.kafka.job import (
    assert_true_at_the_end,
    churn,
    clique,
    metric,
    probe,
    reference,
    without_source,
)
from tests.support.processes import wait_until

RECORDS = churn(6000)


@pytest.mark.parametrize("batch_records", [10_000, 20])
def test_partitions_are_merged_by_time(any_job, batch_records):
    job = any_job
    job.create(4).send(RECORDS)
    job.finish(batch_records=batch_records, window=500)
    expected = [event.to_dict() for _, event in reference(RECORDS, window=500)]
    assert without_source(job.events()) == expected


def test_a_partition_far_ahead_in_time_waits_for_the_others(any_job):
    job = any_job
    job.create(3).send(RECORDS[1000:], partition=0)
    job.send(RECORDS[:1000], partition=2)
    job.finish(batch_records=20)
    assert without_source(job.events()) == [event.to_dict() for _, event in reference(RECORDS)]


def test_idle_partitions_hold_nothing_up(any_job):
    job = any_job
    job.create(4).working()
    for partition, members in enumerate(["abc", "defg", "hijklm"]):
        job.send(clique(*members), partition=partition)
        job.catch_up()
        assert job.events()[-1]["members"] == list(members)


def test_a_standby_takes_over_by_itself(job):
    job.settings = {"session_timeout": "4s"}
    job.create(4).send(RECORDS[:3000])
    active = job.working()
    standby = job.start()
    standby.wait_for_log("standing by")
    job.catch_up()
    assert [probe(standby, path) for path in ("/healthz", "/readyz")] == [200, 503]
    assert active.log.count("recovered") == 1
    active.kill()
    job.send(RECORDS[3000:])
    job.catch_up()
    assert probe(standby, "/readyz") == 200
    assert_true_at_the_end(job.events(), RECORDS)


def test_a_restart_does_not_wait_for_the_session_to_end(job):
    job.settings = {"session_timeout": "20m"}
    job.create().send(RECORDS[:3000])
    first = job.working()
    second = job.start()
    second.wait_for_log("standing by")
    assert first.terminate() == 0
    second.wait_for_log("recovered")
    second.kill()
    job.send(RECORDS[3000:])
    job.finish()
    assert job.published() == job.expected()


def test_until_end_waits_for_the_instance_that_has_the_work(job):
    job.create().send(RECORDS)
    job.working()
    assert "standing by" in job.finish().log
    assert job.committed_updates() == len(RECORDS)


def test_per_key_graphs_follow_their_partitions(job):
    def graph(record):
        return f"graph-{record['ts'] % 2000}"

    records = churn(30_000, vertices=5)
    job.settings = {"graphs": "per-key", "session_timeout": "4s"}
    job.create(4).send(records[:10_000], graph)
    first = job.working()
    job.catch_up()
    wait_until(lambda: metric(first, "graphs") == 2000, "every graph")
    second = job.start()
    wait_until(lambda: second.log.count("from snapshot") == 2, "two partitions to move")
    job.send(records[10_000:20_000], graph)
    job.catch_up()
    assert first.log.count("recovered") == 4
    assert metric(first, "shards") == metric(second, "shards") == 2
    second.kill()
    job.send(records[20_000:], graph)
    job.catch_up()
    assert first.log.count("recovered") == 6
    assert job.events_by_graph() == job.expected_by_graph()


def test_a_key_in_two_partitions_is_reported(any_job):
    job = any_job.create(2)
    for partition in (0, 1):
        job.send(clique(1, 2), lambda _: "torn", partition=partition)
    assert "graph 'torn' has records in partitions" in job.finish(graphs="per-key").log


def test_groups_share_a_snapshot_directory_and_an_output_topic(any_job):
    job = any_job
    job.create().send(RECORDS)
    job.finish(snapshots_kept=1)
    assert "from the beginning" in job.finish(group_id=f"{job.group}/2", snapshots_kept=1).log
    assert "from snapshot" in job.finish().log
    assert [json.loads(value) for value in job.expected() * 2] == job.events()
