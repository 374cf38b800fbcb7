"""A shard's transactional producer."""

import logging
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import closing, contextmanager, suppress
from functools import cache
from typing import Any

from confluent_kafka import Consumer, KafkaError, KafkaException, Message, Producer, TopicPartition

from stream_qc.errors import RecordTooLargeError, StreamQCError, TransientError, UnrecognizedError
from stream_qc.kafka.clients import Clients, serve_callbacks
from stream_qc.kafka.config import client_config
from stream_qc.kafka.errors import explain, explain_transactional
from stream_qc.kafka.partitioner import partition_of
from stream_qc.raw_batch import Headers
from stream_qc.threads import Worker, in_background
from stream_qc.topics import Offsets

log = logging.getLogger(__name__)

_TOO_LARGE = (KafkaError.MSG_SIZE_TOO_LARGE, KafkaError.RECORD_LIST_TOO_LARGE)
# These only point to an earlier error of the producer.
_AFTER_EFFECTS = (KafkaError._FATAL, KafkaError._PURGE_QUEUE, KafkaError._PURGE_INFLIGHT)
_CLIENT_SIZE_LIMIT = 1_000_000_000  # The most that librdkafka allows: the topic's limit decides.
_METADATA_SECONDS = 1
_ABORT_SECONDS = 2
_GRACE_SECONDS = 2
_STILL_ENDING = (
    "Kafka is still ending the one before. After a broker has frozen, that can take the brokers' "
    "request.timeout.ms"
)

# A fenced producer warns of this as it closes, after the shard has logged the cause.
warnings.filterwarnings("ignore", "Producer abort_transaction failed during close", RuntimeWarning)


@cache
def _group_metadata(group: str) -> Any:
    """Return what names the group in a commit of offsets from outside it, as no member."""
    consumer = Consumer({"group.id": group, "log_level": 0})  # It has no broker to connect to.
    metadata = consumer.consumer_group_metadata()
    in_background("close", consumer.close)
    return metadata


class KafkaSink:
    """After any failure it is good only for closing."""

    def __init__(self, clients: Clients, shard: int, batch_bytes: int) -> None:
        settings = self._settings = clients.settings
        self._errors = clients.errors
        self._group_metadata = _group_metadata(settings.group_id)
        self._hung = False
        self._undelivered: list[tuple[str, KafkaError]] = []
        self.size_limit = int(settings.kafka.get("message.max.bytes", _CLIENT_SIZE_LIMIT))
        tuning = {
            "transaction.timeout.ms": int(settings.transaction_timeout * 1000),
            "message.max.bytes": _CLIENT_SIZE_LIMIT,
            "batch.size": batch_bytes,
            "retry.backoff.ms": 10,  # A new transaction waits for the markers of the last.
            # Bootstrapping again discards a coordinator that the transaction still waits for.
            "metadata.recovery.strategy": "none",
        }
        fixed = {
            # The id belongs to the shard, not the instance, so each owner fences the one before.
            "transactional.id": f"{settings.group_id}.{settings.checkpoint_topic_name}.{shard}",
            "on_delivery": self._note_delivery,
        }
        self._producer = clients.open(Producer, "producer", tuning, fixed)
        self._partitioner = client_config(settings, "producer")["partitioner"]
        self._calls = Worker("transaction")

    def fence(self) -> None:
        # With no connection yet, the client would look for the coordinator again much later.
        with suppress(KafkaException):
            self._producer.list_topics(self._settings.output_topic, _METADATA_SECONDS)
        with self._explained("start transactions"):
            self._persist(self._producer.init_transactions)

    def begin(self) -> None:
        with self._explained("commit"):
            self._producer.begin_transaction()

    def partition_of(self, key: bytes, partitions: int) -> int:
        return partition_of(key, partitions, self._partitioner)

    def send(
        self,
        topic: str,
        key: bytes | None,
        value: bytes | None,
        *,
        partition: int = -1,
        headers: Headers = (),
    ) -> None:
        while True:
            try:
                return self._producer.produce(topic, value, key, partition, headers=list(headers))
            except BufferError:
                if not len(self._producer):  # The queue is empty, and still too small.
                    raise RecordTooLargeError(topic) from None
                with self._explained("commit"):
                    serve_callbacks(self._producer.flush, 0.1)
            except KafkaException as error:
                self._undelivered.append((topic, error.args[0]))
                raise self._failure(error.args[0], "commit") from None

    def flush(self) -> None:
        with self._explained("commit"):
            waiting = serve_callbacks(self._producer.flush, self._settings.transaction_timeout)
            if self._undelivered:
                raise KafkaException(self._undelivered[0][1])
        if waiting:
            raise TransientError("cannot commit: Kafka does not acknowledge the records")

    def send_offsets(self, offsets: Offsets, metadata: str) -> None:
        places = [TopicPartition(*partition, at, metadata) for partition, at in offsets.items()]
        with self._explained("commit"):
            self._persist(
                lambda timeout: self._producer.send_offsets_to_transaction(
                    places, self._group_metadata, timeout
                )
            )

    def commit(self) -> None:
        with self._explained("commit"):
            self._persist(self._producer.commit_transaction)

    def abort(self) -> None:
        with self._explained("abort a transaction"):
            self._persist(self._producer.abort_transaction)

    def close(self) -> None:
        """Abort a transaction that failed, so that readers need not wait for its time-out."""
        with closing(self._calls):
            closed = self._calls.submit(self._close_producer)  # A call may still be inside it.
        if not self._hung:
            closed.result()

    def _close_producer(self) -> None:
        with suppress(KafkaException):  # There may be none, or it may be past this owner's say.
            self._producer.abort_transaction(_ABORT_SECONDS)
        self._producer.purge()
        self._producer.close()

    def _note_delivery(self, error: KafkaError | None, message: Message) -> None:
        if error:
            self._undelivered.append((message.topic() or "", error))

    def _persist(self, call: Callable[[float], None]) -> None:
        """Repeat a retriable call: a commit whose reply is lost may have succeeded."""
        deadline = time.monotonic() + 2 * self._settings.transaction_timeout
        while True:
            try:
                return self._in_time(call)
            except KafkaException as error:
                serve_callbacks(self._producer.poll, 0)
                self._errors.check()
                if not error.args[0].retriable() or time.monotonic() > deadline:
                    raise
                ending = error.args[0].code() == KafkaError.CONCURRENT_TRANSACTIONS
                cause = _STILL_ENDING if ending else error.args[0].str()
                log.warning("a transaction is held up, and is tried again: %s", cause)

    def _in_time(self, call: Callable[[float], None]) -> None:
        """librdkafka overlooks its own time-out when a coordinator leaves the cluster."""
        timeout = self._settings.request_timeout
        outcome = self._calls.submit(lambda: call(timeout))
        if wait([outcome], timeout + _GRACE_SECONDS).not_done:
            self._hung = True
            raise TransientError("the Kafka client hangs in a transaction, and is replaced")
        outcome.result()

    @contextmanager
    def _explained(self, doing: str) -> Iterator[None]:
        try:
            yield
        except KafkaException as error:
            raise self._failure(error.args[0], doing) from None

    def _failure(self, error: KafkaError, doing: str) -> StreamQCError:
        """Return the gravest of the call's error and the records', which often explain it."""
        try:
            serve_callbacks(self._producer.poll, 0)
        except KafkaException as fatal:
            error = fatal.args[0]
        if error.code() in _AFTER_EFFECTS:
            try:
                self._producer.begin_transaction()
            except KafkaException as cause:  # Any transactional call now gives the real cause.
                error = error if cause.args[0].code() == KafkaError._STATE else cause.args[0]
        failures = [explain_transactional(error, doing)]
        for topic, refusal in self._undelivered:
            if refusal.code() in _TOO_LARGE:
                return RecordTooLargeError(topic)
            if refusal.code() not in _AFTER_EFFECTS:
                failures.insert(-1, explain(refusal, f"write to topic {topic}"))
        return max(
            failures,
            key=lambda f: (not isinstance(f, TransientError), isinstance(f, UnrecognizedError)),
        )
