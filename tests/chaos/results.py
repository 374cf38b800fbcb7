"""What a run left in Kafka, read as any other application would read it."""

import json
import struct
import sys
from collections import defaultdict

from confluent_kafka import IsolationLevel, KafkaException, TopicPartition
from confluent_kafka.admin import AdminClient, OffsetSpec

from tests.chaos.judge import Record
from tests.support.processes import wait_until
from tests.support.topics import GroupOffsets, scan_topic


class Results:
    def __init__(self, broker, input_topic, partitions, group):
        self._broker = broker
        self._input_topic = input_topic
        self._partitions = partitions
        self._group = group
        self._client = {"bootstrap.servers": broker.bootstrap_servers, "log_level": 0}
        self._offsets = GroupOffsets(broker.bootstrap_servers, group, input_topic, partitions)

    def close(self):
        self._offsets.close()

    def committed(self):
        """How many input records the group has committed; 0 if the broker does not say."""
        return sum(self._offsets.read())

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
        """The committed keys and values by graph, once no transaction is open."""
        wait_until(lambda: self._is_settled(topic), f"the transactions on {topic} to end")
        values = defaultdict(list)
        for message in scan_topic(self._broker, topic):
            key = (message.key() or b"").decode()
            values[key.partition("/")[0]].append((key, message.value()))
        return values

    def commits(self):
        """The offsets of each of the group's commits, from the broker's own log of them.

        Only a marker, which is a gap in the log's offsets, parts two commits. If the broker drops
        an abort's marker, the aborted offsets join the next transaction, whose own replace them.
        """
        names = (name.encode() for name in (self._group, self._input_topic))
        prefix = b"\0\1" + b"".join(struct.pack(">h", len(name)) + name for name in names)
        commits, previous, marked = [[0] * self._partitions], None, False
        for message in scan_topic(self._broker, "__consumer_offsets"):
            marked |= message.offset() - 1 != previous
            previous = message.offset()
            if message.key().startswith(prefix):
                if marked:
                    commits.append(commits[-1].copy())
                    marked = False
                (partition,) = struct.unpack_from(">i", message.key(), len(prefix))
                (commits[-1][partition],) = struct.unpack_from(">q", message.value(), 2)
        return commits

    def _is_settled(self, topic):
        admin = AdminClient(self._client)
        partitions = admin.list_topics().topics[topic].partitions
        latest = {TopicPartition(topic, number): OffsetSpec.latest() for number in partitions}
        stable, written = (
            admin.list_offsets(latest, isolation_level=level)
            for level in (IsolationLevel.READ_COMMITTED, IsolationLevel.READ_UNCOMMITTED)
        )
        try:
            # A lookup that fails can also give a negative offset and no error.
            return all(0 <= stable[p].result().offset == written[p].result().offset for p in stable)
        except KafkaException:
            return False
