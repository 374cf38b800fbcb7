"""Three requests of Kafka's wire protocol, sent to one chosen broker.

librdkafka picks the broker that it asks, which may be the frozen one, and cannot reassign replicas.
"""

import io
import socket
import struct
from typing import NamedTuple

_METADATA = 3
_ELECT_LEADERS = 43
_ALTER_PARTITION_REASSIGNMENTS = 45
_TIMEOUT_SECONDS = 30
_NO_TAGGED_FIELDS = b"\0"


class Partition(NamedTuple):
    leader: int  # -1 if it has none.
    replicas: list[int]
    in_sync: list[int]


class Metadata(NamedTuple):
    brokers: set[int]
    partitions: dict[tuple[str, int], Partition]

    def of_topic(self, topic):
        return [state for (name, _), state in sorted(self.partitions.items()) if name == topic]


def metadata(address):
    """What the broker at `address` knows of the live brokers and of every partition."""
    every_topic, no_auto_creation = struct.pack(">i", -1), b"\0"
    reply = _exchange(address, _METADATA, 4, every_topic + no_auto_creation)
    reply.int32()  # Throttle time.
    brokers, partitions = set(), {}
    for _ in range(reply.int32()):
        node_id, _host, _port, _rack = reply.int32(), reply.string(), reply.int32(), reply.string()
        brokers.add(node_id)
    _cluster_id, _controller = reply.string(), reply.int32()
    for _ in range(reply.int32()):
        _error, topic, _internal = reply.int16(), reply.string(), reply.read(1)
        for _ in range(reply.int32()):
            _error, number = reply.int16(), reply.int32()
            partitions[topic, number] = Partition(reply.int32(), reply.int32s(), reply.int32s())
    return Metadata(brokers, partitions)


def elect_preferred_leaders(address):
    """Asks for each partition's first replica as its leader. The metadata shows the outcome."""
    preferred, every_partition = 0, -1
    body = struct.pack(">bii", preferred, every_partition, _TIMEOUT_SECONDS * 1000)
    _exchange(address, _ELECT_LEADERS, 1, body)


def reassign(address, topic, partition, replicas):
    """Starts to move a partition to these replicas. Returns whether the cluster agreed."""
    body = b"".join(
        [
            _NO_TAGGED_FIELDS,  # These end the header.
            struct.pack(">i", _TIMEOUT_SECONDS * 1000),
            *(_compact_length(1), _compact_length(len(topic)), topic.encode()),
            *(_compact_length(1), struct.pack(">i", partition)),
            *(_compact_length(len(replicas)), struct.pack(f">{len(replicas)}i", *replicas)),
            3 * _NO_TAGGED_FIELDS,  # Of the partition, the topic and the request.
        ]
    )
    reply = _exchange(address, _ALTER_PARTITION_REASSIGNMENTS, 0, body)
    _tagged_fields, _throttle_time = reply.read(1), reply.int32()
    if reply.int16():
        return False
    _message, _topics, _name = reply.compact_string(), reply.read(1), reply.compact_string()
    _partitions, _number = reply.read(1), reply.int32()
    return reply.int16() == 0


def _compact_length(length):
    """The length plus one, as a varint of one or two bytes."""
    high, low = divmod(length + 1, 128)
    return bytes([low | 128, high] if high else [low])


def _exchange(address, api, version, body):
    host, port = address.rsplit(":", 1)
    correlation, no_client_id = 1, -1
    request = struct.pack(">hhih", api, version, correlation, no_client_id) + body
    with (
        socket.create_connection((host, int(port)), _TIMEOUT_SECONDS) as connection,
        connection.makefile("rb") as stream,
    ):
        connection.sendall(struct.pack(">i", len(request)) + request)
        size = int.from_bytes(stream.read(4), "big")
        if not size or len(frame := stream.read(size)) < size:
            raise ConnectionError(f"{address} closed the connection")
    return _Reply(frame[4:])


class _Reply(io.BytesIO):
    def int16(self):
        return int.from_bytes(self.read(2), "big", signed=True)

    def int32(self):
        return int.from_bytes(self.read(4), "big", signed=True)

    def int32s(self):
        return [self.int32() for _ in range(self.int32())]

    def string(self):
        return self.read(max(self.int16(), 0)).decode()

    def compact_string(self):
        (length,) = self.read(1)
        if length >= 128:
            length += 128 * (self.read(1)[0] - 1)
        return self.read(max(length - 1, 0)).decode()
