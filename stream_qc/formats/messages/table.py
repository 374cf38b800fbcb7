"""Every `message_format`: how its bytes are parsed, and what the parsed record means."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from stream_qc.formats.messages.debezium import ChangeEvents
from stream_qc.formats.messages.plain import PlainMessages
from stream_qc.formats.messages.reading import Reading
from stream_qc.formats.messages.row_fields import KeyAndHeaders, RowFields
from stream_qc.formats.messages.syntax import parse_framed_json, parse_json, parse_words
from stream_qc.formats.messages.text import TextLines
from stream_qc.raw_batch import Headers
from stream_qc.settings import Settings

# It gets a record's value, and a function that gives its headers.
Parser = Callable[[bytes, Callable[[], Headers | None]], Any]


class RowReader(Protocol):
    skips_null: bool  # Otherwise a null value is a bad record.

    def read(self, document: Any, outside: KeyAndHeaders | None, keyed: bool) -> Reading:
        """If `keyed`, the record replaces the row that its key names. Raises `BadRecordError`."""

    def row(self, document: Any, outside: KeyAndHeaders | None) -> RowFields:
        """Where the settings' paths start."""


class MessageFormat(NamedTuple):
    parser: Callable[[Settings], Parser]
    reader: Callable[[Settings], RowReader]


def _avro(settings: Settings) -> Parser:
    from stream_qc.formats.messages.avro import AvroReader  # It needs an extra.

    return AvroReader(settings)


def _protobuf(settings: Settings) -> Parser:
    from stream_qc.formats.messages.protobuf import ProtobufReader  # It needs an extra.

    return ProtobufReader(settings)


def _of_value(parse: Callable[[bytes], Any]) -> Callable[[Settings], Parser]:
    return lambda settings: lambda value, headers: parse(value)


def _json(settings: Settings) -> Parser:
    return _of_value(parse_json if settings.reads_as_first_release else parse_framed_json)(settings)


FORMATS = {
    "json": MessageFormat(_json, PlainMessages),
    "text": MessageFormat(_of_value(parse_words), TextLines),
    "avro": MessageFormat(_avro, PlainMessages),
    "protobuf": MessageFormat(_protobuf, PlainMessages),
    "debezium": MessageFormat(_json, ChangeEvents),
    "debezium-avro": MessageFormat(_avro, ChangeEvents),
}
