"""Learns from Kafka's group protocol which shards this instance owns. It reads no record.

Ownership only says who should work. That two never publish at once rests on the sink's fence.
"""

import logging
import time
from collections.abc import Callable
from contextlib import suppress

from confluent_kafka import (
    OFFSET_END,
    Consumer,
    KafkaError,
    KafkaException,
    TopicPartition,
)

from stream_qc.kafka.clients import (
    Alarms,
    TransientError,
    client_config,
    explain,
    open_client,
)
from stream_qc.kafka.instance_name import Identity
from stream_qc.settings import Settings

log = logging.getLogger(__name__)

_LEAVE_SECONDS = 0.5


class Membership:
    """`on_change` gets the shards now owned, and returns once it has let go of the others."""

    def __init__(self, settings: Settings, on_change: Callable[[set[int]], None]) -> None:
        self._settings = settings
        self._on_change = on_change
        self._owned: set[int] = set()
        self._alarms = Alarms()
        # A single graph is one shard however many partitions it has. The group deals out the
        # checkpoint topic's first partition as its token.
        self._topic = settings.input_topic if settings.per_key else settings.checkpoint_topic_name
        self._identity = Identity(settings)
        # A member that takes a name over causes no rebalance. If the last holder died between the
        # two rounds of one, the partitions that it had let go of would stay with nobody. A single
        # shard never moves that way.
        self._consumer = self._join(None if settings.per_key else self._identity.name)

    def poll(self, timeout: float) -> None:
        self._identity.touch()
        try:
            message = self._consumer.poll(timeout)
            error = None if message is None else message.error()
        except KafkaException as raised:
            error = raised.args[0]
        self._alarms.check()
        if error is None or error.code() == KafkaError._PARTITION_EOF:
            return
        if error.fatal() or error.code() in (
            KafkaError._FATAL,
            KafkaError.FENCED_INSTANCE_ID,
        ):
            self._give_way(error)
        elif isinstance(failure := explain(error, "stay in the group"), TransientError):
            log.warning("%s", failure)
        else:
            raise failure

    def leave(self) -> None:
        """Leave at once. Merely closing would keep a named member's place until it times out."""
        self._identity.release()
        self._on_change = lambda owned: None
        with suppress(KafkaException):
            self._consumer.unsubscribe()
            deadline = time.monotonic() + _LEAVE_SECONDS
            while self._consumer.memberid() and time.monotonic() < deadline:
                self._consumer.poll(0.005)
            self._consumer.close()

    def _join(self, name: str | None) -> Consumer:
        config = client_config(self._settings, "consumer")
        config |= {"group.id": self._settings.group_id, "error_cb": self._alarms}
        consumer = open_client(Consumer, config | ({"group.instance.id": name} if name else {}))
        consumer.subscribe([self._topic], self._assigned, self._revoked, self._revoked)
        return consumer

    def _give_way(self, error: KafkaError) -> None:
        """Rejoin with no name: taking the name back would start a duel."""
        log.warning(
            "another instance has taken the name %s (%s); this one rejoins the group without it",
            *(self._identity.name, error.str()),
        )
        self._owned.clear()
        self._on_change(set())
        with suppress(KafkaException):
            self._consumer.close()
        self._consumer = self._join(None)

    def _assigned(self, consumer: Consumer, partitions: list[TopicPartition]) -> None:
        consumer.incremental_assign(
            [TopicPartition(p.topic, p.partition, OFFSET_END) for p in partitions]
        )
        consumer.pause(partitions)
        self._owned |= self._shards(partitions)
        self._on_change(set(self._owned))

    def _revoked(self, _consumer: Consumer, partitions: list[TopicPartition]) -> None:
        self._owned -= self._shards(partitions)
        self._on_change(set(self._owned))

    def _shards(self, partitions: list[TopicPartition]) -> set[int]:
        numbers = {place.partition for place in partitions if place.topic == self._topic}
        return numbers if self._settings.per_key else numbers & {0}
