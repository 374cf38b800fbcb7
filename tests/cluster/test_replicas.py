"""Failures 21, 22, 23 and 25 of docs/failures.md: a topic has too few replicas for a failure."""

import re
import time

from tests.kafka.job import Job, churn, metric, probe, refusal, write_graph_file
from tests.support.processes import wait_until
from tests.support.topics import create_topic, read_topic

RECORDS = churn(3000)
ONE_IS_ENOUGH = {"min.insync.replicas": "1"}


def test_21_an_unclean_election_cuts_the_input_which_then_grows(cluster, job, spawn, tmp_path):
    """One election serves two consumers: one is stopped meanwhile, and one is only paused."""
    job.create(replicas=[[1, 2]], **ONE_IS_ENOUGH, **{"unclean.leader.election.enable": "true"})
    stopped = Job(cluster, f"{job.group}-stopped", spawn, tmp_path)
    stopped.input, stopped.settings = job.input, job.settings
    job.send(RECORDS[:1000])
    cluster.restore()

    cluster.take_down(2, "stop")
    cluster.wait_for_failover(2)
    job.send(RECORDS[1000:2000])
    # With so long a session it keeps its shard, and meets the cut as it fetches.
    paused = job.working(session_timeout="10m")
    stopped.finish()
    job.catch_up()
    published = job.expected()
    paused.pause()

    cluster.take_down(1, "kill")
    cluster.bring_back(2)
    wait_until(lambda: cluster.metadata().of_topic(job.input)[0].leader == 2, "the election")
    cluster.restore()
    assert job.input_size() == 1000
    job.send(churn(2000, seed=1))

    paused.resume()
    for process, deployment in ((stopped.start(), stopped), (paused, job)):
        wait_until(
            lambda p=process, d=deployment: not p.running or d.committed_updates() != 2000,
            "a refusal",
        )
        assert deployment.committed_updates() == 2000, "it went on past the cut"
        message = refusal(process)
        assert "unclean" in message
        assert "truncated" in message
        assert deployment.published() == published


def test_22_an_input_partition_has_no_leader(cluster, job, tmp_path):
    consumer = job.create(2, replicas=[[1], [2]], **ONE_IS_ENOUGH).working()
    file = write_graph_file(tmp_path / "edges.csv", churn(50_000))
    replay = job.command("replay", file, "--rate=100")
    wait_until(job.committed_updates, "the first commit")

    cluster.take_down(2, "stop")
    cluster.wait_for_failover(2)
    for process in (consumer, replay):
        process.wait_for_log(f"partition 1 of topic {job.input} has no leader")
        assert f"partition 0 of topic {job.input} has no leader" not in process.log
    wait_until(lambda: probe(consumer, "/readyz") == 503, "not ready")
    for _ in range(10):
        assert (probe(consumer, "/readyz"), probe(consumer, "/healthz")) == (503, 200)
        assert metric(consumer, "connected") == 1
        time.sleep(0.2)

    cluster.restore()
    wait_until(lambda: probe(consumer, "/readyz") == 200, "ready")
    replay.terminate()
    counted = re.search(r"sent ([\d,]+) ", replay.log)
    assert counted, replay.log
    sent = int(counted[1].replace(",", ""))
    assert len(read_topic(cluster, job.input)) == sent
    wait_until(lambda: job.committed_updates() == sent, "every record's commit")
    assert consumer.terminate() == 0


def replicas_of_created_topics(cluster, job):
    seen = cluster.metadata()
    topics = (job.output, job.checkpoints, f"{job.output}.dead-letters")
    return [len(partition.replicas) for topic in topics for partition in seen.of_topic(topic)]


def test_23_created_topics_get_the_replicas_of_the_input(cluster, job):
    del job.settings["replication_factor"]
    job.create(replicas=3).send(RECORDS)
    process = job.finish()
    assert replicas_of_created_topics(cluster, job) == [3, 3, 3]
    assert "one replica" not in process.log


def test_23_one_replica_on_a_cluster_draws_a_warning(cluster, job):
    del job.settings["replication_factor"]
    job.create(replicas=1).send(RECORDS)
    process = job.finish()
    assert replicas_of_created_topics(cluster, job) == [1, 1, 1]
    assert re.search(r"(?i)warning.*one replica", process.log), process.log


def test_25_the_output_has_too_few_replicas_in_sync(cluster, job):
    create_topic(cluster, job.output, config={"min.insync.replicas": "3"}, replicas=[[1, 2, 3]])
    job.create(replicas=[[1, 2, 3]]).send(RECORDS[:1500])
    process = job.working()
    job.catch_up()

    cluster.take_down(3, "stop")
    cluster.wait_for_failover(3)
    job.send(RECORDS[1500:])
    process.wait_for_log("in-sync replicas")
    assert any(job.output in line for line in process.log.splitlines() if "in-sync repl" in line)

    cluster.restore()
    job.catch_up()
    assert process.terminate() == 0
    assert "cannot reach Kafka" not in process.log
    assert job.published() == job.expected()
