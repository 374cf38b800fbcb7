"""Fills raw batches through librdkafka's C calls, with no Python object a record and no GIL."""

from collections.abc import Mapping, Sequence
from logging import CRITICAL, DEBUG, ERROR, INFO, WARNING
from typing import TYPE_CHECKING, Any

from confluent_kafka import KafkaError, KafkaException, cimpl

from stream_qc.kafka.batch_consumer import LINGER_SECONDS, WAIT_SECONDS, ErrorMessage
from stream_qc.native import _wire
from stream_qc.raw_batch import Headers, RawBatch
from stream_qc.topics import Offsets, Partition

if TYPE_CHECKING:
    from stream_qc.native._wire import _Error

# By syslog's levels, from emergency to debug.
_LOG_LEVELS = (CRITICAL, CRITICAL, CRITICAL, ERROR, WARNING, INFO, INFO, DEBUG)


class NotNativeError(Exception):
    """The library, or a setting, needs confluent-kafka's Python layer."""


class NativeConsumer:
    """Takes the configuration of a confluent-kafka consumer, with its `error_cb` and `logger`."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        properties = dict(config)
        self._error_cb, self._logger = properties.pop("error_cb"), properties.pop("logger")
        if "oauth_cb" in properties:
            raise NotNativeError("oauth_callback is a Python function")
        # As in confluent-kafka: plug-ins add properties, and `debug` shows their loading.
        names = sorted(properties, key=lambda name: (name != "debug", "plugin." not in name))
        try:
            self._native = _wire.Consumer(
                cimpl.__file__, [(name, _as_text(properties[name])) for name in names]
            )
        except RuntimeError as error:
            raise NotNativeError(str(error)) from None
        self._batches = 0

    def find_leaders(self, topic: str, timeout: float) -> bool:
        return self._native.find_leaders(topic, int(1000 * timeout))

    def assign(self, offsets: Offsets) -> None:
        if error := self._native.assign(offsets):
            raise KafkaException(_kafka_error(error))

    def unassign(self, partitions: Sequence[Partition]) -> None:
        if error := self._native.unassign(partitions):
            raise KafkaException(_kafka_error(error))

    def consume(self, topics: Sequence[str], most: int) -> tuple[RawBatch, list[ErrorMessage]]:
        self._batches = number = self._batches + 1
        *columns, errors = self._native.consume(
            topics, most, int(1000 * WAIT_SECONDS), int(1000 * LINGER_SECONDS)
        )
        self._pass_reports_on()

        def headers(row: int) -> Headers | None:
            assert number == self._batches, "a batch's headers last until the next fetch"
            found = self._native.headers(row)
            try:
                return None if found is None else [(name.decode(), data) for name, data in found]
            except UnicodeDecodeError:
                return None

        batch = RawBatch(*columns, topics=list(topics), headers=headers)  # type: ignore[misc]
        return batch, [ErrorMessage(_kafka_error(e), Partition(*e[2:4]), e[4]) for e in errors]

    def high_watermarks(self, partitions: Sequence[Partition]) -> list[int]:
        return self._native.high_watermarks(partitions)

    def close(self) -> None:
        self._native.close()

    def _pass_reports_on(self) -> None:
        errors, lines = self._native.take_reports()
        for level, line in lines:
            self._logger.log(_LOG_LEVELS[level], "%s", line.decode(errors="replace"))
        for error in errors:
            self._error_cb(_kafka_error(error))


def _as_text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _kafka_error(error: "_Error") -> KafkaError:
    return KafkaError(error[0], error[1].decode(errors="replace"))
