"""Every `message_format`: how its bytes are parsed, and what the parsed record means."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from stream_qc.formats.messages.debezium import ChangeEvents
from stream_qc.formats.messages.fields import Row
from stream_qc.formats.messages.plain import PlainMessages
from stream_qc.formats.messages.syntax import parse_json, parse_words
from stream_qc.formats.messages.text import TextLines
from stream_qc.settings import Settings

Parser = Callable[[bytes], Any]


class RowReader(Protocol):
    skips_null: bool  # Otherwise a null value is a bad record.

    def rows(self, parsed: Any, /) -> list[Row]:
        """Return the record's updates, none to skip it, or raise `BadRecordError`."""


class MessageFormat(NamedTuple):
    parser: Callable[[Settings], Parser]
    reader: Callable[[Settings], RowReader]


def _avro(settings: Settings) -> Parser:
    from stream_qc.formats.messages.avro import AvroReader  # It needs an extra.

    return AvroReader(settings).read


FORMATS = {
    "json": MessageFormat(lambda _: parse_json, PlainMessages),
    "text": MessageFormat(lambda _: parse_words, TextLines),
    "avro": MessageFormat(_avro, PlainMessages),
    "debezium": MessageFormat(lambda _: parse_json, ChangeEvents),
    "debezium-avro": MessageFormat(_avro, ChangeEvents),
}
