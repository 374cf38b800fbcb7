"""What a run left in Kafka, read as any other application would read it."""

import json
import struct
import sys
from collections import defaultdict

from confluent_kafka import Consumer, IsolationLevel, KafkaException, TopicPartition
from confluent_kafka.admin import AdminClient, OffsetSpec

from tests.chaos.judge import Record
from tests.support.processes import wait_until
from tests.support.topics import scan_topic


class Evidence:
    def __init__(self, broker, input_topic, partitions, group):
        self._broker = broker
        self._input_topic = input_topic
        self._partitions = partitions
        self._group = group
        self._client = {"bootstrap.servers": broker.bootstrap_servers, "log_level": 0}
        # It never joins the group. Reading uncommitted, it does not wait for open transactions.
        self._onlooker = Consumer(
            self._client
            | {
                "group.id": group,
                "enable.auto.commit": False,
                "isolation.level": "read_uncommitted",
                "reconnect.backoff.max.ms": 500,
                "metadata.recovery.strategy": "none",
            }
        )

    def close(self):
        self._onlooker.close()

    def committed(self):
        """How many input records the group has committed; 0 if the broker does not say."""
        asked = [TopicPartition(self._input_topic, number) for number in range(self._partitions)]
        try:
            return sum(max(each.offset, 0) for each in self._onlooker.committed(asked, 5))
        except KafkaException:
            return 0

    def input(self, stream_of):
        """The good records, grouped by `stream_of(message)`, and the values of the bad ones."""
        streams, bad = defaultdict(list), []
        for message in scan_topic(self._broker, self._input_topic):
            try:
                fields = json.loads(message.value())
            except ValueError:
                bad.append(message.value())
                continue
            edge = tuple(sorted(sys.intern(fields[end]) for end in "uv"))
            streams[stream_of(message)].append(
                Record(
                    message.partition(), message.offset(), edge, fields["op"] == "add", fields["ts"]
                )
            )
        return streams, bad

    def output(self, topic):
        """The committed values by key, once no transaction is open."""
        wait_until(lambda: self._is_settled(topic), f"the transactions on {topic} to end")
        values = defaultdict(list)
        for message in scan_topic(self._broker, topic):
            values[(message.key() or b"").decode()].append(message.value())
        return values

    def commits(self):
        """The offsets of each of the group's commits, from the broker's own log of them."""
        names = (name.encode() for name in (self._group, self._input_topic))
        prefix = b"\0\1" + b"".join(struct.pack(">h", len(name)) + name for name in names)
        commits, previous = [[0] * self._partitions], None
        for message in scan_topic(self._broker, "__consumer_offsets"):
            if message.key().startswith(prefix):
                if message.offset() - 1 != previous:  # A marker parts two transactions.
                    commits.append(commits[-1].copy())
                (partition,) = struct.unpack_from(">i", message.key(), len(prefix))
                (commits[-1][partition],) = struct.unpack_from(">q", message.value(), 2)
                previous = message.offset()
        return commits

    def _is_settled(self, topic):
        admin = AdminClient(self._client)
        partitions = admin.list_topics().topics[topic].partitions
        latest = {TopicPartition(topic, number): OffsetSpec.latest() for number in partitions}
        stable, written = (
            admin.list_offsets(latest, isolation_level=level)
            for level in (IsolationLevel.READ_COMMITTED, IsolationLevel.READ_UNCOMMITTED)
        )
        return all(stable[each].result().offset == written[each].result().offset for each in stable)
