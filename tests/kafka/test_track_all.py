"""Groups on a real broker: keys, partitions, tombstones and size limits."""

import json
from collections import defaultdict

import pytest
from confluent_kafka.admin import NewPartitions

from tests.kafka.job import churn, clique, refusal
from tests.support.processes import wait_until
from tests.support.topics import create_topic, read_topic

RULES = {"track": "all", "min_size": 4}


def partitions_by_graph(job):
    partitions = defaultdict(set)
    for message in read_topic(job.broker, job.output):
        partitions[message.key().decode().partition("/")[0]].add(message.partition())
    return partitions


def test_a_compacted_topic_is_a_table_of_the_live_groups_after_a_kill(job):
    create_topic(job.broker, job.output, 3, {"cleanup.policy": "compact"})
    records, job.settings = churn(3000), RULES
    job.create().send(records[:1500])
    consumer = job.working()
    job.catch_up()
    job.send(records[1500:])
    consumer.kill()
    job.finish()
    expected = []
    for value in job.expected(**RULES):
        event = json.loads(value)
        key = f"default/{event['group']}".encode()
        expected += [(key, value), *[(key, None)] * (event["type"] == "vanished")]
    assert [(m.key(), m.value()) for m in read_topic(job.broker, job.output)] == expected
    assert None in dict(expected).values()
    watched = job.command("watch", "--until-end").succeed()
    assert watched.output.splitlines() == [value.decode() for _, value in expected if value]


@pytest.mark.parametrize("partitioner", ["murmur2_random", "consistent_random"])
def test_a_graphs_events_stay_on_the_partition_of_its_name(job, partitioner):
    create_topic(job.broker, job.output, 5)
    job.settings = {"graphs": "per-key", "kafka.partitioner": partitioner}
    graphs = [f"graph {number}" for number in range(8)]
    job.create()
    for graph in graphs:
        job.send(clique(*"abcde") + clique(*"vwxyz"), lambda _, name=graph: name)
    job.finish()
    placed = partitions_by_graph(job)
    job.finish(track="all")
    job.admin.create_partitions([NewPartitions(job.output, 7)])[job.output].result()
    wait_until(lambda: len(job.admin.list_topics().topics[job.output].partitions) == 7, "7")
    for graph in graphs:
        job.send(clique(*"klmno"), lambda _, name=graph: name)
    job.finish(track="all")
    assert sum(event.get("group") == 3 for event in job.events()) == len(graphs)
    assert partitions_by_graph(job) == placed


def test_16_a_group_too_large_stops_the_consumer(job):
    create_topic(job.broker, job.output, config={"max.message.bytes": "5000"})
    job.create().send(clique(*(letter * 1000 for letter in "abcde")))
    assert f"too large for topic {job.output}; nothing is lost" in refusal(job.start(track="all"))
    assert job.published() == []
