"""Several input topics on a broker."""

import json

from confluent_kafka.admin import NewPartitions

from tests.kafka.job import clique
from tests.support.processes import wait_until
from tests.support.topics import create_topic, produce

EDGES = [edge | {"ts": ts} for ts, edge in enumerate(clique(*"abcde"))]


def send(job, topic, records, partition=0):
    produce(job.broker, topic, map(json.dumps, records), partition=partition)


def test_two_topics_are_awaited_merged_and_followed_as_they_grow(job):
    other = f"{job.input}-more"
    job.create()
    send(job, job.input, EDGES[:6:2])
    consumer = job.start("--until-end", input_topic=f"{other},{job.input}")
    consumer.wait_for_log(f"the input topic {other} does not exist")
    create_topic(job.broker, other)
    consumer.succeed()

    send(job, other, EDGES[1:6:2])
    job.settings["input_topic"] = f"{job.input},{other}"
    consumer = job.working()
    job.admin.create_partitions([NewPartitions(other, 2)])[other].result()
    consumer.wait_for_log(f"topic {other} now has 2 partitions")
    send(job, other, EDGES[6:], partition=1)
    wait_until(lambda: job.events()[-1]["size"] == 5, "the whole clique")
    sources = {(e["source"]["topic"], e["source"]["partition"]) for e in job.events()}
    assert sources == {(job.input, 0), (other, 0), (other, 1)}


def test_replay_takes_one_topic(spawn):
    replay = spawn("replay", "unread.csv", "--input-topic", "b,a")
    assert replay.wait() == 2
    assert "replay sends to one topic, and input_topic names 2" in replay.log
