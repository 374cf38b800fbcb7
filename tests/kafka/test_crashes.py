"""Failures 1 to 5 and 10 of docs/failures.md: processes die, pause and meet their doubles."""

import os
import time

import pytest

from tests.kafka.job import churn, metric, probe
from tests.support.processes import PATIENCE, wait_until
from tests.support.proxy import Api

RECORDS = churn(6000)


def hold_commits(proxy):
    """Lose every request to end a transaction. Return an event that the first loss sets."""
    first, *_ = [proxy.drop_request(Api.END_TXN) for _ in range(1000)]
    return first


def hang_the_store(job):
    """Put a pipe in place of the newest snapshot: reading it waits for a writer."""
    pipe = job.snapshots()[-1]
    pipe.unlink()
    os.mkfifo(pipe)
    return pipe


def test_01_sigkill_while_records_flow(job):
    records, producer = churn(30_000), job.create().producer()
    for start in range(0, 30_000, 10_000):
        process = job.working(batch_records=50, snapshot_records=1000)
        assert ("from snapshot" in process.log) == (start > 0)
        job.send(records[start : start + 5000], producer=producer)
        wait_until(job.snapshots, "a snapshot")
        job.send(records[start + 5000 : start + 10_000], producer=producer)
        process.kill()
    assert "from snapshot" in job.finish().log
    assert job.published() == job.expected()


def test_01_sigkill_in_a_commit_and_then_in_recovery(job, proxy_to):
    job.create().send(RECORDS[:3000])
    job.settings = {"instance_id": "one", "transaction_timeout": "10m"}
    proxy = proxy_to(job.broker)
    process = job.working(bootstrap_servers=proxy.bootstrap_servers)
    job.catch_up()
    before = job.published()
    in_commit = hold_commits(proxy)
    job.send(RECORDS[3000:])
    assert in_commit.wait(PATIENCE)
    process.kill()
    assert job.published() == before

    proxy = proxy_to(job.broker)
    in_recovery, *_ = [proxy.drop_request(Api.FETCH) for _ in range(1000)]
    process = job.start(bootstrap_servers=proxy.bootstrap_servers)
    assert in_recovery.wait(PATIENCE)
    process.kill()
    assert "recovered" not in process.log

    job.finish()
    assert job.published() == job.expected()


def test_01_sigkill_in_a_snapshot(job):
    def drafts():
        return list(job.snapshot_dir.glob(".*.partial"))

    job.create().send([{"u": f"{n:u>4000}", "v": f"{n:v>4000}", "ts": 1} for n in range(1500)])
    job.finish()
    process, producer = job.working(snapshot_records=1), job.producer()
    for record in RECORDS:
        job.send([record], producer=producer)
        process.pause()
        os.waitpid(process.popen.pid, os.WUNTRACED)
        if drafts():
            break
        process.resume()
    process.kill()
    assert drafts()
    job.send(RECORDS)
    assert "from snapshot" in job.finish().log
    assert job.published() == job.expected()
    assert not drafts()


def test_02_sigterm_commits_snapshots_and_leaves(job):
    job.create()
    process = job.working(commit_interval="1h", session_timeout="5m")
    job.send(RECORDS)
    wait_until(lambda: metric(process, "records_total") == len(RECORDS), "every record")
    assert job.published() == []
    assert process.terminate() == 0
    assert job.published() == job.expected()
    wait_until(lambda: not job.members(), "an empty group")
    assert "replaying 0 records" in job.finish().log


def test_02_sigterm_does_not_wait_for_a_hung_store(job):
    job.create().send(RECORDS[:3000])
    job.finish()
    hang_the_store(job)
    process = job.start(shutdown_timeout="1s", stuck_after="6s")
    wait_until(
        lambda: metric(process, "shards") and probe(process, "/healthz") == 503,
        "the recovery to hang",
    )
    assert process.terminate() == 0
    assert "shutdown_timeout passed" in process.log


def test_03_sigstop_past_the_transaction_timeout(job, proxy_to):
    job.create()
    proxy = proxy_to(job.broker)
    process = job.working(
        bootstrap_servers=proxy.bootstrap_servers,
        transaction_timeout="3s",
        session_timeout="4s",
    )
    in_commit, *_ = [proxy.drop_request(Api.END_TXN) for _ in range(8)]
    job.send(RECORDS[:3000])
    assert in_commit.wait(PATIENCE)
    process.pause()
    wait_until(lambda: not job.members(), "the session to end")
    job.send(RECORDS[3000:])
    process.resume()
    job.catch_up()
    assert process.log.count("recovered") >= 2
    assert job.published() == job.expected()


def test_04_the_same_name_twice_settles_on_one_worker(job):
    job.create().send(RECORDS[:2000])
    first = job.working(instance_id="twin")
    job.catch_up()
    second = job.working(instance_id="twin")
    first.wait_for_log("another instance has taken the name")
    wait_until(lambda: len(job.members()) == 2, "both in the group")
    job.send(RECORDS[2000:3000])
    job.catch_up()
    recoveries = (first.log + second.log).count("recovered")
    for start in range(3000, 6000, 500):
        job.send(RECORDS[start : start + 500])
        job.catch_up()
    assert (first.log + second.log).count("recovered") == recoveries
    assert sorted(probe(process, "/readyz") for process in (first, second)) == [
        200,
        503,
    ]
    assert job.published() == job.expected()


def test_04_an_owner_that_does_not_know_it_is_replaced_is_fenced(job):
    job.create()
    job.settings = {"instance_id": "twin", "session_timeout": "10m"}
    zombie = job.working(**{"kafka.heartbeat.interval.ms": 300_000})
    zombie.pause()
    job.working()
    job.send(RECORDS)
    job.catch_up()
    zombie.resume()
    wait_until(
        lambda: "interrupted" in zombie.log or metric(zombie, "events_total"),
        "the zombie's commit",
    )
    assert job.published() == job.expected()


@pytest.mark.parametrize("api", [Api.END_TXN, Api.PRODUCE, Api.TXN_OFFSET_COMMIT])
def test_05_a_reply_is_lost(job, proxy_to, api):
    job.create()
    proxy = proxy_to(job.broker)
    job.working(bootstrap_servers=proxy.bootstrap_servers)
    producer = job.producer()
    for start in range(0, 6000, 1200):
        lost = proxy.drop_reply(api)
        job.send(RECORDS[start : start + 1200], producer=producer)
        assert lost.wait(PATIENCE)
        job.catch_up()
    assert job.published() == job.expected()


def test_05_a_client_that_hangs_after_a_lost_reply_is_replaced(job, proxy_to):
    proxy, producer = proxy_to(job.broker), job.create().producer()
    # With this strategy, librdkafka 2.16 soon waits for ever for a coordinator that it discarded.
    prone_to_hang = {"kafka.metadata.recovery.strategy": "rebootstrap", "request_timeout": "3s"}
    process = job.working(bootstrap_servers=proxy.bootstrap_servers, **prone_to_hang)
    for start in range(0, 6000, 600):
        lost = proxy.drop_reply(Api.PRODUCE)
        job.send(RECORDS[start : start + 600], producer=producer)
        assert lost.wait(PATIENCE)
        job.catch_up()
        if "is replaced" in process.log:
            break
    assert job.published() == job.expected()


def test_10_recovery_outlasts_the_poll_interval_and_fails_healthz(job):
    job.create().send(RECORDS)
    job.finish()
    pipe = hang_the_store(job)
    process = job.start(
        session_timeout="4s", stuck_after="6s", **{"kafka.max.poll.interval.ms": 4000}
    )
    (member,) = wait_until(job.members, "the instance to join")
    wait_until(lambda: probe(process, "/healthz") == 503, "the loop to count as stuck")
    assert probe(process, "/readyz") == 503
    assert metric(process, "last_progress_timestamp_seconds") < time.time() - 5
    pipe.open("wb").close()
    process.wait_for_log("recovered")
    wait_until(lambda: probe(process, "/healthz") == probe(process, "/readyz") == 200, "health")
    assert [each.member_id for each in job.members()] == [member.member_id]
    assert "standing by" not in process.log
