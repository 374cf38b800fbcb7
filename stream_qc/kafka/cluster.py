"""Asks the cluster about topics and offsets. No value that means "no answer" gets past here."""

import random
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from confluent_kafka import (
    IsolationLevel,
    KafkaError,
    KafkaException,
    TopicCollection,
    TopicPartition,
)
from confluent_kafka.admin import AdminClient, ConfigResource, OffsetSpec, ResourceType  # type: ignore[attr-defined]

from stream_qc.errors import TransientError
from stream_qc.kafka.admin import Admin, Replies
from stream_qc.kafka.clients import Clients
from stream_qc.kafka.errors import DENIED, UNREACHABLE, explain
from stream_qc.settings.service import topics_in_words
from stream_qc.threads import briefly
from stream_qc.topics import GroupOffset, Offsets, Partition, Replicas, Topic

_HIDDEN = {*DENIED, KafkaError._UNSUPPORTED_FEATURE, KafkaError.UNSUPPORTED_VERSION}
_HIDDEN |= {KafkaError.INVALID_REQUEST, KafkaError.POLICY_VIOLATION}


class Cluster:
    """Each call raises `TransientError` if it has no answer within `request_timeout`."""

    def __init__(self, clients: Clients) -> None:
        self.clients = clients
        self.admin = Admin(clients)
        self._timeout = clients.settings.request_timeout

    def close(self) -> None:
        self.admin.close()

    def unreachable(self) -> str:
        return self.clients.unreachable()

    def describe(self, name: str) -> Topic | None:
        """Return the topic, or None if there is none. Asking never creates it."""
        return self.describe_all([name])[name]

    def describe_all(self, names: Collection[str]) -> dict[str, Topic | None]:
        return self.admin.ask(
            f"describe {topics_in_words(names)}",
            lambda admin: admin.describe_topics(
                TopicCollection(list(names)), request_timeout=self._timeout
            ),
            self._topics,
        )

    def topic_config(self, name: str) -> dict[str, str]:
        """Return the topic's configuration, or nothing if this user may not see it."""
        return self._config(ConfigResource(ResourceType.TOPIC, name), f"topic {name}")

    def default_replication_factor(self) -> int | None:
        """Return the brokers' default, if this user may see it."""
        return int(self.broker_config().get("default.replication.factor", 0)) or None

    def broker_config(self) -> dict[str, str]:
        """Return any one broker's configuration, or nothing if this user may not see it."""
        broker = str(random.choice(self.brokers()))  # A retry may then avoid one that has died.
        return self._config(ConfigResource(ResourceType.BROKER, broker), f"broker {broker}")

    def brokers(self) -> list[int]:
        """Return the ids of the brokers that are up."""

        def read(replies: Replies) -> list[int]:
            if not (nodes := replies[0].result().nodes):
                raise TransientError("the cluster lists no broker")
            return [node.id for node in nodes]

        return self.admin.ask(
            "describe the cluster",
            lambda admin: {0: admin.describe_cluster(request_timeout=self._timeout)},
            read,
        )

    def await_failover(self) -> None:
        """Wait until every broker that the cluster lists answers, for `request_timeout` at most."""

        def send(admin: AdminClient) -> Replies:
            resources = [ConfigResource(ResourceType.BROKER, str(each)) for each in self.brokers()]
            return {
                each: admin.describe_configs([each], request_timeout=self._timeout)[each]
                for each in resources
            }

        def read(replies: Replies) -> None:
            if any(_code(reply) in UNREACHABLE for reply in replies.values()):  # A denial will do.
                raise TransientError("a broker does not answer")

        with suppress(TransientError):
            self.admin.ask("reach the brokers", send, read)

    def first_offsets(self, partitions: Collection[Partition]) -> Offsets:
        return self._offsets(partitions, OffsetSpec.earliest(), committed=False)  # type: ignore[no-untyped-call]

    def end_offsets(self, partitions: Collection[Partition], *, committed: bool) -> Offsets:
        """Return where partitions end; if `committed`, before the first open transaction."""
        return self._offsets(partitions, OffsetSpec.latest(), committed=committed)  # type: ignore[no-untyped-call]

    def group_offsets(self, partitions: Collection[Partition]) -> dict[Partition, GroupOffset]:
        """Return the offsets that the group has committed. A partition with none is left out."""
        # The admin client's own call for this can crash the process when the broker dies.
        consumer = self.clients.consumer()
        try:
            found = consumer.committed([TopicPartition(*p) for p in partitions], self._timeout)
            if error := next((each.error for each in found if each.error), None):
                raise KafkaException(error)
        except KafkaException as error:
            group = self.clients.settings.group_id
            raise explain(error.args[0], f"read the offsets of group {group}") from None
        finally:
            briefly(consumer.close)
        return {
            Partition(each.topic, each.partition): GroupOffset(each.offset, each.metadata or "")
            for each in found
            if each.offset >= 0
        }

    def _topics(self, replies: Replies) -> dict[str, Topic | None]:
        topics: dict[str, Topic | None] = {}
        brokers = set()
        for name, reply in replies.items():
            if _code(reply) == KafkaError.UNKNOWN_TOPIC_OR_PART:
                topics[name] = None
                continue
            if _code(reply) in DENIED:  # Of many topics, name the one that needs the ACL.
                raise explain(reply.exception().args[0], f"describe topic {name}")  # type: ignore[union-attr]
            found = reply.result()
            partitions = sorted(found.partitions, key=lambda partition: partition.id)
            if not partitions:
                raise TransientError(f"the brokers list no partition of topic {name} yet")
            replicas = (Replicas(_is_up(p.leader), len(p.replicas), len(p.isr)) for p in partitions)
            uuid = found.topic_id
            has_id = uuid and (
                uuid.get_most_significant_bits() or uuid.get_least_significant_bits()
            )
            topics[name] = Topic(name, str(uuid) if has_id else None, tuple(replicas))
            brokers |= {_address(n) for p in partitions for n in p.isr if _is_up(n)}
        if brokers:
            self.clients.known_brokers = sorted(brokers)
        return topics

    def _config(self, resource: ConfigResource, what: str) -> dict[str, str]:
        def read(replies: Replies) -> dict[str, str]:
            entries = {} if _code(replies[resource]) in _HIDDEN else replies[resource].result()
            return {name: entry.value for name, entry in entries.items() if entry.value is not None}

        return self.admin.ask(
            f"read the configuration of {what}",
            lambda admin: admin.describe_configs([resource], request_timeout=self._timeout),
            read,
        )

    def _offsets(
        self, partitions: Collection[Partition], which: OffsetSpec, *, committed: bool
    ) -> Offsets:
        def read(replies: Replies) -> Offsets:
            offsets = {}
            for asked, reply in replies.items():
                partition = Partition(asked.topic, asked.partition)
                offsets[partition] = reply.result().offset
                # When the leader dies during the lookup, librdkafka gives -1001 and no error.
                if offsets[partition] < 0:
                    raise TransientError(f"the leader of {partition} gives no offset")
            return offsets

        level = IsolationLevel.READ_COMMITTED if committed else IsolationLevel.READ_UNCOMMITTED
        return self.admin.ask(
            f"list the offsets of {topics_in_words(each.topic for each in partitions)}",
            lambda admin: admin.list_offsets(
                {TopicPartition(*partition): which for partition in partitions},
                isolation_level=level,
                request_timeout=self._timeout,
            ),
            read,
        )


def _code(reply: Any) -> int | None:
    error = reply.exception()
    return error.args[0].code() if isinstance(error, KafkaException) else None


def _is_up(node: Any) -> bool:
    return node is not None and node.id >= 0 and bool(node.host)


def _address(node: Any) -> str:
    return f"[{node.host}]:{node.port}" if ":" in node.host else f"{node.host}:{node.port}"
