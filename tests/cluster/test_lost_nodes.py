"""Failures 19, 20 and 26 of docs/failures.md: a node fails, and the others take over its work."""

import json
import time
from contextlib import closing

import pytest

from stream_qc.errors import TransientError
from stream_qc.kafka.backend import KafkaBackend
from stream_qc.settings import load_settings
from tests.cluster.failover import NAME_TAKEN, run_trial
from tests.kafka.job import churn, write_graph_file
from tests.support.processes import PATIENCE, wait_until
from tests.support.topics import create_topic, read_topic

RECORDS = churn(3000)
LED_BY_NODE_1 = [[1, 2, 3]]
# Far more than a failover takes on a loaded machine, and far less than librdkafka's five minutes
# between metadata refreshes.
COMMIT_SECONDS = 90


def test_19_six_consumers_commit_again_after_a_kill_and_a_freeze(cluster, unique, tmp_path):
    longest = run_trial(cluster, unique, tmp_path, [(1, "kill"), (2, "freeze")], COMMIT_SECONDS)
    assert longest < COMMIT_SECONDS


@pytest.mark.integration
def test_19_commits_resume_whichever_node_stops_and_stays_down(cluster, job):
    process = job.create(replicas=3).working()
    for node_id in cluster.nodes:
        cluster.take_down(node_id, "stop")
        cluster.wait_for_failover(node_id)
        job.send(RECORDS[len(job.sent) :][:1000])
        job.catch_up()
        cluster.restore()
    assert process.terminate() == 0
    assert NAME_TAKEN not in process.log
    assert job.published() == job.expected()


@pytest.mark.parametrize("how", ["kill", "freeze"])
def test_20_the_leader_fails_while_commands_look_up_its_offsets(cluster, job, how):
    watched, new = f"{job.output}-watched", f"{job.output}-new"
    create_topic(cluster, watched, replicas=LED_BY_NODE_1)
    job.create(replicas=LED_BY_NODE_1).send(RECORDS[:1500])
    first_runs = [
        job.start("--until-end"),
        job.start("--until-end", output_topic=watched, group_id=watched),
    ]
    for process in first_runs:
        process.succeed()
    watched_events = [json.loads(value) for value in job.expected()]
    job.send(RECORDS[1500:])
    cluster.elect_preferred_leaders()

    # Until the failover, the other nodes go on naming this one as the leader.
    cluster.take_down(1, how)
    job.settings["bootstrap_servers"] = cluster.live_servers
    resumed = job.start("--until-end")
    first_start = job.start("--until-end", output_topic=new, group_id=new)
    watch = job.command("watch", "--until-end", output_topic=watched)
    for process in (resumed, first_start, watch):
        process.succeed()
        assert "truncated" not in process.log
        assert NAME_TAKEN not in process.log

    cluster.restore()
    assert [json.loads(line) for line in watch.output.splitlines()] == watched_events
    assert job.published() == job.expected()
    assert [message.value() for message in read_topic(cluster, new)] == job.expected()


def test_26_replay_moves_on_from_a_frozen_leader(cluster, job, tmp_path):
    records = churn(8000)
    file = write_graph_file(tmp_path / "edges.csv", records)
    job.create(replicas=LED_BY_NODE_1)
    replay = job.command("replay", file, "--rate=1000", request_timeout="5s")
    wait_until(job.input_size, "the first records")
    cluster.take_down(1, "freeze")
    frozen = time.monotonic()
    replay.succeed()
    # Left to itself, librdkafka waits 60 s for the frozen leader's reply.
    assert time.monotonic() - frozen < 50

    cluster.restore()
    sent = [json.loads(message.value()) for message in read_topic(cluster, job.input)]
    assert [record["ts"] for record in sent] == [record["ts"] for record in records]


def test_19_no_abort_is_sent_while_the_cluster_still_lists_a_frozen_node(cluster, job):
    """Its marker would go to that node, and the transactional id would be stuck for 30 s."""
    settings = load_settings(None, job.options(request_timeout=PATIENCE), {})
    with closing(KafkaBackend(settings)) as backend:
        backend.ensure_topic(job.output, 1, least_replicas=3)
        with pytest.raises(TransientError), backend.open_shard(0, 1, 100_000):
            cluster.take_down(1, "freeze")
            raise TransientError("a commit has timed out")
        assert 1 not in backend.cluster.brokers()
