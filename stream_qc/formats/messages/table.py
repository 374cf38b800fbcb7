"""Every `message_format`: how its bytes are parsed, and what the parsed record means."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from stream_qc.formats.messages.debezium import ChangeEvents
from stream_qc.formats.messages.fields import Row
from stream_qc.formats.messages.plain import PlainMessages
from stream_qc.formats.messages.syntax import parse_json, parse_words
from stream_qc.formats.messages.text import TextLines
from stream_qc.raw_batch import Headers
from stream_qc.settings import Settings

# It gets a record's value, and a function that gives its headers.
Parser = Callable[[bytes, Callable[[], Headers | None]], Any]


class RowReader(Protocol):
    skips_null: bool  # Otherwise a null value is a bad record.

    def rows(self, parsed: Any, /) -> list[Row]:
        """Return the record's updates, none to skip it, or raise `BadRecordError`."""


class MessageFormat(NamedTuple):
    parser: Callable[[Settings], Parser]
    reader: Callable[[Settings], RowReader]


def _avro(settings: Settings) -> Parser:
    from stream_qc.formats.messages.avro import AvroReader  # It needs an extra.

    reader = AvroReader(settings)
    return lambda value, headers: reader.read(value)


def _of_value(parse: Callable[[bytes], Any]) -> Callable[[Settings], Parser]:
    return lambda settings: lambda value, headers: parse(value)


FORMATS = {
    "json": MessageFormat(_of_value(parse_json), PlainMessages),
    "text": MessageFormat(_of_value(parse_words), TextLines),
    "avro": MessageFormat(_avro, PlainMessages),
    "debezium": MessageFormat(_of_value(parse_json), ChangeEvents),
    "debezium-avro": MessageFormat(_avro, ChangeEvents),
}
