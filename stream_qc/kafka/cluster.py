"""Asks the cluster about topics, and creates them."""

import logging
import time
from collections.abc import Iterable, Mapping
from concurrent.futures import Future, wait
from contextlib import closing, suppress
from typing import Any, NamedTuple

from confluent_kafka import (
    Consumer,
    IsolationLevel,
    KafkaError,
    KafkaException,
    TopicCollection,
    TopicPartition,
)
from confluent_kafka.admin import AdminClient, ConfigResource, OffsetSpec, ResourceType  # type: ignore[attr-defined]
from confluent_kafka.cimpl import NewTopic

from stream_qc.errors import StreamQCError
from stream_qc.kafka.clients import (
    Alarms,
    TransientError,
    client_config,
    explain,
    open_client,
)
from stream_qc.settings import Settings

log = logging.getLogger(__name__)

Offsets = dict[int, int]  # For each partition, the offset of the next record.

_UNREACHABLE = (
    KafkaError._TIMED_OUT,
    KafkaError._TIMED_OUT_QUEUE,
    KafkaError._TRANSPORT,
)
_MAY_NOT_CREATE = (
    KafkaError.TOPIC_AUTHORIZATION_FAILED,
    KafkaError.CLUSTER_AUTHORIZATION_FAILED,
    KafkaError.POLICY_VIOLATION,
    KafkaError.INVALID_REPLICATION_FACTOR,
    KafkaError.INVALID_PARTITIONS,
    KafkaError.INVALID_CONFIG,
    KafkaError.TOPIC_EXCEPTION,
)


class Topic(NamedTuple):
    name: str
    id: str  # Tells a topic from an earlier one of the same name.
    partitions: int


class Cluster:
    """Each call raises `TransientError` if Kafka does not answer within `request_timeout`."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._timeout = settings.request_timeout
        self._alarms = Alarms()
        config = client_config(settings, "admin") | {"error_cb": self._alarms}
        self._admin = open_client(AdminClient, config)

    def unreachable(self) -> str:
        """Return what to tell the user when Kafka does not answer."""
        return (
            f"cannot reach Kafka at {self._settings.bootstrap_servers} ({self._alarms.latest}). "
            "Check that it runs, and check bootstrap_servers and kafka.security.protocol"
        )

    def describe(self, topic: str) -> Topic | None:
        """Return the topic, or None if there is none. Asking never creates it."""
        asked = self._admin.describe_topics(TopicCollection([topic]), request_timeout=self._timeout)
        try:
            found = self._answer(asked[topic])
        except KafkaException as error:
            if error.args[0].code() == KafkaError.UNKNOWN_TOPIC_OR_PART:
                return None
            raise explain(error.args[0], f"describe topic {topic}") from None
        return Topic(topic, str(found.topic_id), len(found.partitions))

    def ensure_topic(
        self, topic: str, partitions: int = 1, config: Mapping[str, str] | None = None
    ) -> Topic:
        """Return the topic, creating it first if it is missing."""
        if found := self.describe(topic):
            return found
        self._create(topic, partitions, dict(config or {}))
        deadline = time.monotonic() + self._timeout
        while not (found := self.describe(topic)):
            if time.monotonic() > deadline:
                raise TransientError(f"topic {topic} was created, but the brokers do not list it")
            time.sleep(0.01)
        return found

    def topic_config(self, topic: str) -> dict[str, str]:
        """Return the topic's configuration, or nothing if this user may not see it."""
        resource = ConfigResource(ResourceType.TOPIC, topic)
        asked = self._admin.describe_configs([resource], request_timeout=self._timeout)
        try:
            return {name: entry.value for name, entry in self._answer(asked[resource]).items()}
        except KafkaException:
            return {}

    def first_offsets(self, topic: str, partitions: Iterable[int]) -> Offsets:
        return self._offsets(topic, partitions, OffsetSpec.earliest(), committed=False)  # type: ignore[no-untyped-call]

    def end_offsets(self, topic: str, partitions: Iterable[int], *, committed: bool) -> Offsets:
        """Return where partitions end; if `committed`, before the first open transaction."""
        return self._offsets(topic, partitions, OffsetSpec.latest(), committed=committed)  # type: ignore[no-untyped-call]

    def group_offsets(self, topic: str, partitions: Iterable[int]) -> list[TopicPartition]:
        """Return the offsets that the group has committed, with their metadata."""
        # The admin client's own call for this can crash the process when the broker dies.
        group = self._settings.group_id
        config = client_config(self._settings, "consumer") | {"group.id": group}
        places = [TopicPartition(topic, partition) for partition in partitions]
        try:
            with closing(open_client(Consumer, config)) as consumer:
                return consumer.committed(places, self._timeout)
        except KafkaException as error:
            raise explain(error.args[0], f"read the offsets of group {group}") from None

    def _offsets(
        self,
        topic: str,
        partitions: Iterable[int],
        which: OffsetSpec,
        *,
        committed: bool,
    ) -> Offsets:
        level = IsolationLevel.READ_COMMITTED if committed else IsolationLevel.READ_UNCOMMITTED
        request = {TopicPartition(topic, partition): which for partition in partitions}
        deadline = time.monotonic() + self._timeout
        while True:
            asked = self._admin.list_offsets(
                request, isolation_level=level, request_timeout=self._timeout
            )
            try:
                return {at.partition: self._answer(reply).offset for at, reply in asked.items()}
            except KafkaException as error:
                failure = explain(error.args[0], f"list the offsets of topic {topic}")
                if not isinstance(failure, TransientError) or time.monotonic() > deadline:
                    raise failure from None
            # The leader is new, or has yet to be chosen. The client would go on asking the old one.
            time.sleep(0.02)
            with suppress(KafkaException):
                self._admin.list_topics(topic, self._timeout)

    def _create(self, topic: str, partitions: int, config: dict[str, str]) -> None:
        wanted = NewTopic(topic, partitions, self._settings.replication_factor or -1, config=config)
        try:
            self._answer(self._admin.create_topics([wanted], request_timeout=self._timeout)[topic])
            log.info("created topic %s", topic)
        except KafkaException as error:
            cause = error.args[0]
            if cause.code() in _MAY_NOT_CREATE:
                options = "".join(f" --config {name}={value}" for name, value in config.items())
                raise StreamQCError(
                    f"topic {topic} is missing and cannot be created ({cause.str()}). Create it: "
                    f"kafka-topics.sh --create --topic {topic} --partitions {partitions}{options}"
                ) from None
            if cause.code() != KafkaError.TOPIC_ALREADY_EXISTS:
                raise explain(cause, f"create topic {topic}") from None

    def _answer(self, reply: Future[Any]) -> Any:
        while not wait([reply], 0.1).done:
            self._admin.poll(0)
            self._alarms.check()
        error = reply.exception()
        if isinstance(error, KafkaException) and error.args[0].code() in _UNREACHABLE:
            raise TransientError(self.unreachable())
        return reply.result()
