"""Failure 6 of docs/failures.md: a transaction is aborted while a partition has no leader."""

from contextlib import closing

from stream_qc.kafka.backend import KafkaBackend
from stream_qc.settings import load_settings
from stream_qc.state.checkpoint_records import record_key
from stream_qc.topics import Partition
from tests.kafka.job import Job, churn
from tests.support.processes import PATIENCE, wait_until
from tests.support.topics import create_topic

RECORDS = churn(600)
ON_NODE_2, ELSEWHERE = [[2]], [[1, 3]]
ONE_IS_ENOUGH = {"min.insync.replicas": "1"}


def owner_of(job):
    """A producer that takes the shard over, which aborts the last owner's transaction."""
    name = f"{job.group}.{job.checkpoints}.0"
    producer = job.producer(**{"transactional.id": name, "transaction.timeout.ms": 600_000})
    producer.init_transactions(PATIENCE)
    return producer


def begin_a_commit(job):
    producer = owner_of(job)
    producer.begin_transaction()
    producer.produce(job.checkpoints, b"{}", record_key(job.group, 0))
    for event in job.expected()[:5]:
        producer.produce(job.output, event, b"default")
    assert producer.flush(PATIENCE) == 0
    return producer


def has_open_transaction(job, topic):
    partition = Partition(topic, 0)
    with closing(KafkaBackend(load_settings(None, job.options(), {}))) as backend:
        end, stable = (backend.cluster.end_offsets([partition], committed=c) for c in (False, True))
    return stable[partition] < end[partition]


def test_06_aborted_events_stay_hidden_though_the_broker_drops_their_marker(
    cluster, job, spawn, tmp_path
):
    """One outage serves two deployments: the second loses the checkpoint's marker too."""
    both = Job(cluster, f"{job.group}-both", spawn, tmp_path)
    both.settings = job.settings
    for each, checkpoints in ((job, ELSEWHERE), (both, ON_NODE_2)):
        each.create(replicas=3).send(RECORDS)
        create_topic(cluster, each.output, 1, ONE_IS_ENOUGH, ON_NODE_2)
        compacted = ONE_IS_ENOUGH | {"cleanup.policy": "compact"}
        create_topic(cluster, each.checkpoints, 1, compacted, checkpoints)
    crashed = [begin_a_commit(each) for each in (job, both)]

    cluster.take_down(2, "stop")
    cluster.wait_for_failover(2)
    for each in (job, both):
        owner_of(each)
    cluster.restore()
    wait_until(lambda: not has_open_transaction(job, job.checkpoints), "the one marker")
    assert has_open_transaction(job, job.output)
    assert has_open_transaction(both, both.checkpoints)

    brief = {"transaction_timeout": "4s", "request_timeout": "3s"}
    successors = [each.start("--until-end", **brief) for each in (job, both)]
    for each, process in zip((job, both), successors, strict=True):
        assert "left a transaction open" in process.succeed().log
        assert each.published() == each.expected()
    del crashed  # Kept until now, since closing a producer would end its transaction.
