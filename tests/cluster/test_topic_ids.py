"""A broker that gains or loses topic ids, as in an upgrade, has not created the input again."""

import struct

import pytest
from confluent_kafka import TopicCollection

from tests.kafka.job import Job, churn
from tests.support.processes import wait_until
from tests.support.proxy import Api

RECORDS = churn(3000)


def topic_id(job):
    found = job.admin.describe_topics(TopicCollection([job.input]))[job.input].result().topic_id
    return struct.pack(">qq", found.get_most_significant_bits(), found.get_least_significant_bits())


@pytest.mark.parametrize("zero_at_first", [True, False], ids=["gained", "lost"])
@pytest.mark.parametrize("restart", [True, False], ids=["stopped", "running"])
def test_a_zero_topic_id_is_no_other_topic(
    apache_kafka, unique, spawn, tmp_path, proxy_to, zero_at_first, restart
):
    job, proxy = Job(apache_kafka, unique, spawn, tmp_path).create(), proxy_to(apache_kafka)
    job.settings["bootstrap_servers"] = proxy.bootstrap_servers
    proxy.hidden_topic_id = topic_id(job) if zero_at_first else None
    job.send(RECORDS[:1500])
    process = job.working()
    job.catch_up()
    if restart:
        assert process.terminate() == 0

    proxy.hidden_topic_id = None if zero_at_first else topic_id(job)
    asked = proxy.requests[Api.METADATA]
    if restart:
        process = job.working()
    wait_until(lambda: not process.running or proxy.requests[Api.METADATA] > asked + 1, "a lookup")
    job.send(RECORDS[1500:])
    wait_until(lambda: not process.running or job.committed_updates() == len(RECORDS), "a commit")
    assert process.terminate() == 0, process.log
    assert job.published() == job.expected()
