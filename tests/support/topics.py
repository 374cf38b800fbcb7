"""Writes and reads topics as any other application would, with none of the product's code."""

import time

from confluent_kafka import (
    OFFSET_BEGINNING,
    Consumer,
    KafkaError,
    KafkaException,
    Producer,
    TopicPartition,
)
from confluent_kafka.admin import AdminClient, NewTopic

from tests.support.cluster import QUICK_FAILOVER
from tests.support.processes import PATIENCE, wait_until


def create_topic(broker, topic, partitions=1, config=None, replicas=1):
    """`replicas` is a number, or for each partition a list of node ids with the leader first."""
    layout = "replication_factor" if isinstance(replicas, int) else "replica_assignment"
    wanted = NewTopic(topic, partitions, config=config or {}, **{layout: replicas})
    admin = AdminClient({"bootstrap.servers": broker.bootstrap_servers})
    admin.create_topics([wanted])[topic].result()
    wait_until(lambda: len(_partitions(admin, topic)) == partitions, f"topic {topic}")


def produce(broker, topic, values, **options):
    """Sends each value in order; `options` (key, partition, timestamp) apply to all of them."""
    producer = Producer(
        {
            "bootstrap.servers": broker.bootstrap_servers,
            "enable.idempotence": True,
            "queue.buffering.max.messages": 0,
        }
    )
    for value in values:
        producer.produce(topic, value, **options)
    assert producer.flush(PATIENCE) == 0


def read_topic(broker, topic):
    """The committed messages, up to the first open transaction; none if the topic is missing."""
    return list(scan_topic(broker, topic))


def scan_topic(broker, topic):
    """`read_topic`, a message at a time."""
    consumer = Consumer(
        {
            "bootstrap.servers": broker.bootstrap_servers,
            "group.id": "test-reader",
            "enable.auto.commit": False,
            "enable.partition.eof": True,
            "isolation.level": "read_committed",
            "fetch.wait.max.ms": 10,
            "fetch.queue.backoff.ms": 10,
        }
    )
    try:
        unfinished = set(_partitions(consumer, topic))
        consumer.assign([TopicPartition(topic, p, OFFSET_BEGINNING) for p in unfinished])
        deadline = time.monotonic() + PATIENCE
        while unfinished:
            assert time.monotonic() < deadline, f"reading {topic} makes no progress"
            for message in consumer.consume(10_000, 0.02):
                if message.error() is None:
                    deadline = time.monotonic() + PATIENCE
                    yield message
                elif message.error().code() == KafkaError._PARTITION_EOF:
                    unfinished.discard(message.partition())
    finally:
        consumer.close()


class GroupOffsets:
    """Reads a group's committed offsets without joining it, also while brokers fail."""

    def __init__(self, bootstrap_servers, group, topic, partitions):
        self._places = [TopicPartition(topic, number) for number in range(partitions)]
        self._config = QUICK_FAILOVER | {
            "bootstrap.servers": bootstrap_servers,
            "group.id": group,
            "enable.auto.commit": False,
            # Otherwise it would wait for open transactions.
            "isolation.level": "read_uncommitted",
            "metadata.recovery.strategy": "none",
            "log_level": 0,
        }
        self._consumer = Consumer(self._config)

    def read(self):
        """Each partition's offset; 0 if it has none, or if Kafka does not answer."""
        try:
            return [max(each.offset, 0) for each in self._consumer.committed(self._places, 3)]
        except KafkaException:
            # A new client forgets a coordinator that has failed.
            self._consumer.close()
            self._consumer = Consumer(self._config)
            return [0] * len(self._places)

    def close(self):
        self._consumer.close()


def _partitions(client, topic):
    # Asking for all topics never makes a broker create this one.
    found = client.list_topics(timeout=PATIENCE).topics.get(topic)
    return list(found.partitions) if found else []
