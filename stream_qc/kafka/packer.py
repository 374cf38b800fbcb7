"""Turns the client's messages into a raw batch."""

from collections.abc import Iterable

from confluent_kafka import Message

from stream_qc.native import _wire
from stream_qc.raw_batch import Headers, RawBatch


class Packer:
    """Keeps a buffer between calls, so each thread needs its own."""

    def __init__(self) -> None:
        self._native = _wire.MessagePacker()

    def pack(
        self, messages: list[Message], topics: Iterable[str]
    ) -> tuple[RawBatch, list[Message]]:
        """Return the records, which all belong to `topics`, and the messages that are errors."""
        names = list(topics)
        *columns, error_indexes = self._native.pack(messages, names)
        errors = [messages[index] for index in error_indexes]

        def headers(row: int) -> Headers | None:
            for index in error_indexes:  # Errors have no row.
                row += index <= row
            try:
                return list(messages[row].headers() or ())  # type: ignore[arg-type]
            except (UnicodeDecodeError, SystemError):  # A name that is not UTF-8.
                return None

        return RawBatch(*columns, topics=names, headers=headers), errors  # type: ignore[misc]
