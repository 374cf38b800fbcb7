"""Learns from Kafka's group protocol which shards this instance owns. It reads no record.

Ownership only says who should work. That two never publish at once rests on the sink's fence.
"""

import logging
import math
import time
from collections.abc import Callable
from contextlib import suppress

from confluent_kafka import OFFSET_END, Consumer, KafkaError, KafkaException, TopicPartition

from stream_qc.errors import TransientError
from stream_qc.kafka.clients import Clients, serve_callbacks
from stream_qc.kafka.errors import explain
from stream_qc.kafka.instance_name import InstanceName
from stream_qc.retries import Retries
from stream_qc.threads import briefly

log = logging.getLogger(__name__)

_LEAVE_SECONDS = 0.5
# A request to join may wait minutes, so nothing else tells that its coordinator has frozen.
_TUNING = {"coordinator.query.interval.ms": 2000}


class KafkaMembership:
    """`on_change` gets the shards now owned, and whether the others may have new owners already.

    It returns once it has let go of the others.
    """

    def __init__(self, clients: Clients, on_change: Callable[[set[int], bool], None]) -> None:
        settings = self._settings = clients.settings
        self._clients = clients
        self._on_change = on_change
        self._owned: set[int] = set()
        self._retries = Retries()
        self._fenced_at = -math.inf
        # A single graph is one shard however many partitions it has. The group deals out the
        # checkpoint topic's first partition as its token.
        self._topic = settings.input_topic if settings.per_key else settings.checkpoint_topic_name
        # A member that takes a name over causes no rebalance. If the last holder died between the
        # two rounds of one, the partitions that it had let go of would stay with nobody. A single
        # shard never moves that way.
        self._name = None if settings.per_key else InstanceName(settings)
        self._consumer: Consumer | None = None

    def poll(self, timeout: float) -> None:
        if self._name:
            self._name.touch()
        try:
            self._consumer = self._consumer or self._join()
            self._poll(self._consumer, timeout)
        except TransientError as error:
            self._retries.failed(error)
            log.warning("%s", error)
            if self._consumer is None:
                time.sleep(1)

    def leave(self) -> None:
        """Leave at once. Merely closing would keep a named member's place until it times out."""
        if self._name:
            self._name.release()
        self._on_change = lambda owned, lost: None
        if self._consumer:
            with suppress(KafkaException):
                self._consumer.unsubscribe()
                deadline = time.monotonic() + _LEAVE_SECONDS
                while self._consumer.memberid() and time.monotonic() < deadline:
                    serve_callbacks(self._consumer.poll, 0.005)
                self._consumer.close()

    def _join(self) -> Consumer:
        consumer = self._clients.consumer(_TUNING, self._name.name if self._name else None)
        consumer.subscribe([self._topic], self._assigned, self._revoked, self._lost)
        return consumer

    def _poll(self, consumer: Consumer, timeout: float) -> None:
        try:
            message = serve_callbacks(consumer.poll, timeout)
            error = None if message is None else message.error()
        except KafkaException as raised:
            error = raised.args[0]
        self._clients.errors.check()
        if error is None or error.code() == KafkaError._PARTITION_EOF:
            return
        fatal = error.fatal() or error.code() == KafkaError._FATAL
        fenced = error.code() == KafkaError.FENCED_INSTANCE_ID or (
            fatal and "fenced" in error.str()
        )
        if fatal or fenced:  # This client is done for. The next poll joins with another.
            self._consumer = None
            self._owned.clear()
            self._on_change(set(), True)
            briefly(consumer.close)
        if not fenced:
            raise explain(error, "stay in the group")
        self._note_fenced()

    def _note_fenced(self) -> None:
        """A new coordinator can fence a member once. Twice means that another uses its name."""
        now, settings = time.monotonic(), self._settings
        again = now - self._fenced_at < settings.session_timeout + settings.shutdown_timeout
        self._fenced_at = now
        if self._name and again:
            log.warning(
                "another instance has taken the name %s; this one rejoins the group without it",
                self._name.name,
            )
            self._name.release()
            self._name = None
        else:
            log.info("group %s no longer knows this instance, which joins again", settings.group_id)

    def _assigned(self, consumer: Consumer, partitions: list[TopicPartition]) -> None:
        consumer.incremental_assign(
            [TopicPartition(p.topic, p.partition, OFFSET_END) for p in partitions]
        )
        consumer.pause(partitions)
        self._retries.succeeded()
        self._owned |= self._shards(partitions)
        self._on_change(set(self._owned), False)

    def _revoked(
        self, consumer: Consumer, partitions: list[TopicPartition], lost: bool = False
    ) -> None:
        if consumer is self._consumer:  # One that is being closed has nothing more to say.
            self._owned -= self._shards(partitions)
            self._on_change(set(self._owned), lost)

    def _lost(self, consumer: Consumer, partitions: list[TopicPartition]) -> None:
        self._revoked(consumer, partitions, lost=True)

    def _shards(self, partitions: list[TopicPartition]) -> set[int]:
        numbers = {place.partition for place in partitions if place.topic == self._topic}
        return numbers if self._settings.per_key else numbers & {0}
