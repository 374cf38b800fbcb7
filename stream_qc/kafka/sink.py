"""Publishes a shard's work in Kafka transactions."""

import logging
import time
import warnings
from collections.abc import Callable
from concurrent.futures import wait
from contextlib import suppress
from typing import Any, NamedTuple

import msgspec
from confluent_kafka import (
    KafkaError,
    KafkaException,
    Message,
    Producer,
    TopicPartition,
)

from stream_qc.errors import StreamQCError
from stream_qc.events import Event
from stream_qc.formats.messages import make_event_encoder
from stream_qc.input.batch import BadRecord
from stream_qc.input.dead_letters import dead_letter
from stream_qc.kafka.clients import (
    Alarms,
    TransientError,
    client_config,
    explain,
    open_client,
    serve_callbacks,
)
from stream_qc.service.topics import Topics
from stream_qc.settings import Settings
from stream_qc.state.checkpoint import Answer, Checkpoint, record_key
from stream_qc.threads import in_background

log = logging.getLogger(__name__)

_TOO_LARGE = (KafkaError.MSG_SIZE_TOO_LARGE, KafkaError.RECORD_LIST_TOO_LARGE)
_CLIENT_SIZE_LIMIT = 1_000_000_000  # The most that librdkafka allows: the topic's limit decides.
_ABORT_SECONDS = 2
_GRACE_SECONDS = 2

# A fenced producer warns of this as it closes, after the shard has logged the cause.
warnings.filterwarnings("ignore", "Producer abort_transaction failed during close", RuntimeWarning)


class Transaction(NamedTuple):
    events: list[Event]
    bad: list[BadRecord]
    checkpoint: Checkpoint


def offsets_mark(settings: Settings) -> str:
    """Return the metadata by which the group's offsets are known to belong to this output."""
    return f"stream-qc {settings.output_topic}"


class Sink:
    """After any failure a sink is spent: memory is ahead of the log, and only recovery mends it."""

    def __init__(self, settings: Settings, topics: Topics, shard: int, group_metadata: Any) -> None:
        self._settings = settings
        self._topics = topics
        self._group_metadata = group_metadata
        self._encode = make_event_encoder(settings)
        self._alarms = Alarms()
        self._hung = False
        self._undelivered: list[tuple[str, KafkaError]] = []
        tuning = {
            "transaction.timeout.ms": int(settings.transaction_timeout * 1000),
            "message.max.bytes": _CLIENT_SIZE_LIMIT,
            "batch.size": topics.smallest_size_limit // 2,  # A refused batch is never split.
            "retry.backoff.ms": 10,  # A new transaction waits for the markers of the last.
            # Bootstrapping again discards a coordinator that the transaction still waits for.
            "metadata.recovery.strategy": "none",
        }
        config = client_config(settings, "producer", tuning)
        # The id belongs to the shard, not the instance, so each owner fences the one before.
        config["transactional.id"] = f"{settings.group_id}.{settings.checkpoint_topic_name}.{shard}"
        config |= {"error_cb": self._alarms, "on_delivery": self._note_delivery}
        self._client_limit = int(config["message.max.bytes"])
        self._producer = open_client(Producer, config)

    def fence(self) -> None:
        """Shut out every earlier owner of the shard, and settle its open transaction."""
        try:
            # With no connection yet, the client would look for the coordinator again much later.
            self._producer.list_topics(self._settings.output_topic, self._settings.request_timeout)
            self._persist(self._producer.init_transactions)
        except KafkaException as error:
            raise explain(error.args[0], "start transactions") from None

    def commit(self, work: Transaction) -> None:
        """Publish all of the work or none of it."""
        settings, checkpoint = self._settings, work.checkpoint
        # 1. Records of a recreated topic, or of keys that have moved, must never be published.
        self._topics.check_input()
        try:
            # 2. The transaction opens only now, so a slow batch never holds readers up.
            self._producer.begin_transaction()
            # 3. The checkpoint shares the events' fate, which is what makes them exactly once. It
            #    lands first, so that recovery meets any transaction that the broker leaves open.
            self._send_checkpoint(work)
            if work.events or work.bad:
                self._await_delivery()
            for event in work.events:
                self._send(settings.output_topic, event.graph.encode(), self._encode(event))
            limit = min(self._topics.dead_letter_limit, self._client_limit)
            for record in work.bad:
                key, value, headers = dead_letter(record, limit)
                self._send(settings.dead_letter_topic_name, key, value, headers=headers)
            # 4. Group offsets serve lag monitors. Recovery does not trust them: they expire.
            mark = offsets_mark(settings)
            offsets = [
                TopicPartition(checkpoint.topic, *at, mark) for at in checkpoint.offsets.items()
            ]
            self._persist(
                lambda timeout: self._producer.send_offsets_to_transaction(
                    offsets, self._group_metadata, timeout
                )
            )
            # 5. A commit whose reply is lost may have succeeded: it is retried, never aborted.
            self._persist(self._producer.commit_transaction)
        except KafkaException as error:
            raise self._failure(error.args[0]) from None

    def abort_stranded(self, shard: int) -> None:
        """Put an abort marker on every partition that the shard may have written to."""
        topics, key = self._topics, record_key(self._settings.group_id, shard, "")
        try:
            self._producer.begin_transaction()
            # The checkpoint's goes last: while it is stuck, recovery comes here again.
            for topic in (topics.output, topics.dead_letters):
                for partition in range(topic.partitions):
                    self._send(topic.name, key, None, partition=partition)
            self._await_delivery()
            self._send(self._settings.checkpoint_topic_name, key, None, partition=shard)
            self._await_delivery()
            self._persist(self._producer.abort_transaction)
        except KafkaException as error:
            raise self._failure(error.args[0]) from None

    def close(self) -> None:
        """Abort a transaction that failed, so that readers need not wait for its time-out."""
        if self._hung:  # A thread is still inside the client.
            return
        with suppress(KafkaException):  # There may be none, or it may be past this owner's say.
            self._producer.abort_transaction(_ABORT_SECONDS)
        self._producer.purge()
        self._producer.close()

    def _send_checkpoint(self, work: Transaction) -> None:
        group, shard = work.checkpoint.group, work.checkpoint.shard
        records: dict[str | None, Answer | Checkpoint] = {
            event.graph: Answer(event.seq, event.update, event.members) for event in work.events
        }
        for graph, record in (records | {None: work.checkpoint}).items():
            key, value = record_key(group, shard, graph), msgspec.json.encode(record)
            self._send(self._settings.checkpoint_topic_name, key, value, partition=shard)

    def _send(self, topic: str, key: bytes | None, value: bytes | None, **options: Any) -> None:
        while True:
            try:
                return self._producer.produce(topic, value, key, **options)
            except BufferError:
                if not len(self._producer):  # The queue is empty, and still too small.
                    self._undelivered.append((topic, KafkaError(KafkaError.MSG_SIZE_TOO_LARGE)))
                    raise KafkaException(self._undelivered[-1][1]) from None
                serve_callbacks(self._producer.flush, 0.1)
            except KafkaException as error:
                self._undelivered.append((topic, error.args[0]))
                raise

    def _await_delivery(self) -> None:
        waiting = serve_callbacks(self._producer.flush, self._settings.transaction_timeout)
        if self._undelivered:
            raise KafkaException(self._undelivered[0][1])
        if waiting:
            raise TransientError("cannot commit: Kafka does not acknowledge the records")

    def _note_delivery(self, error: KafkaError | None, message: Message) -> None:
        if error:
            self._undelivered.append((message.topic() or "", error))

    def _persist(self, call: Callable[[float], None]) -> None:
        """Repeat a transactional call until it has an outcome, or the broker must have one."""
        deadline = time.monotonic() + 2 * self._settings.transaction_timeout
        while True:
            try:
                return self._in_time(call)
            except KafkaException as error:
                serve_callbacks(self._producer.poll, 0)
                self._alarms.check()
                if not error.args[0].retriable() or time.monotonic() > deadline:
                    raise
                log.warning("a transaction is held up, and is tried again: %s", error.args[0].str())

    def _in_time(self, call: Callable[[float], None]) -> None:
        """librdkafka overlooks its own time-out when a coordinator leaves the cluster."""
        timeout = self._settings.request_timeout
        outcome = in_background(lambda: call(timeout))
        if wait([outcome], timeout + _GRACE_SECONDS).not_done:
            self._hung = True
            raise TransientError("the Kafka client hangs in a transaction, and is replaced")
        outcome.result()

    def _failure(self, error: KafkaError) -> StreamQCError:
        for topic, cause in self._undelivered:
            if cause.code() in _TOO_LARGE:
                return self._too_large(topic)
            if not isinstance(refusal := explain(cause, f"write to {topic}"), TransientError):
                return refusal
        return explain(error, "commit")

    def _too_large(self, topic: str) -> StreamQCError:
        if topic == self._settings.dead_letter_topic_name:
            return StreamQCError(
                f"a dead letter is too large for topic {topic}. Set max_dead_letter_bytes to the "
                "topic's max.message.bytes"
            )
        return StreamQCError(
            f"an event is too large for topic {topic}; nothing is lost. Raise max.message.bytes "
            "on that topic (and kafka.message.max.bytes or kafka.queue.buffering.max.kbytes, if "
            "you set them), and start again"
        )
