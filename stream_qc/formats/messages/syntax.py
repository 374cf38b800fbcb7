"""From a record's bytes to a plain Python document, within the stated limits."""

import codecs
import re
from typing import Any

import msgspec
import numpy as np

from stream_qc.native import _wire

MAX_RECORD_BYTES: int = _wire.MAX_RECORD_BYTES
MAX_DEPTH = 256

# The closing quote is optional so that the scan stays linear on a record that is cut short.
_STRING_OR_FILLER = re.compile(rb'"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++', re.DOTALL)
# With the hook, a number beyond a double's range spoils a record only in a field that is read.
_JSON = msgspec.json.Decoder(float_hook=float)
_FRAMED_BUT_NOT_JSON = (
    "the record is not JSON; if it is Avro, set message_format to avro (or debezium-avro), and "
    "for Protobuf to protobuf"
)


class BadRecordError(ValueError):
    """A record cannot be read. The message is its dead letter's reason."""


def check_size(value: bytes) -> None:
    if len(value) > MAX_RECORD_BYTES:
        raise BadRecordError(
            f"the record has {len(value):,} bytes; the limit is {MAX_RECORD_BYTES:,}"
        )


def parse_json(value: bytes) -> Any:
    value = value.removeprefix(codecs.BOM_UTF8)
    if _too_deep(value):
        raise BadRecordError(f"the record nests more than {MAX_DEPTH} levels deep")
    try:
        return _JSON.decode(value)
    except ValueError as error:
        raise BadRecordError(_why_not_json(value, error)) from None


def parse_framed_json(value: bytes) -> Any:
    """A registry's serializer puts a zero byte and a schema id of four bytes before the JSON."""
    if not value.startswith(b"\0"):
        return parse_json(value)
    try:
        return parse_json(value[5:])
    except BadRecordError:
        raise BadRecordError(_FRAMED_BUT_NOT_JSON) from None


def parse_words(value: bytes) -> list[str]:
    """Split at ASCII white space only: any other character may be part of a name."""
    try:
        return [word.decode() for word in value.removeprefix(codecs.BOM_UTF8).split()]
    except UnicodeDecodeError:
        raise BadRecordError("the record is not valid UTF-8") from None


def nest(fields: dict[str, Any]) -> dict[str, Any]:
    """The document that holds each value at its dotted path."""
    document: dict[str, Any] = {}
    for path, value in fields.items():
        *parents, last = path.split(".")
        inner = document
        for key in parents:
            inner = inner.setdefault(key, {})
        inner[last] = value
    return document


def _too_deep(value: bytes) -> bool:
    if value.count(b"[") + value.count(b"{") <= MAX_DEPTH:
        return False
    brackets = np.frombuffer(_STRING_OR_FILLER.sub(b"", value), np.uint8)
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), 1, -1)
    return bool(steps.cumsum().max(initial=0) > MAX_DEPTH)


def _why_not_json(value: bytes, error: ValueError) -> str:
    if not value.strip():
        return "the record is empty"
    if value.startswith(b"\0"):
        return _FRAMED_BUT_NOT_JSON
    try:
        value.decode()
    except UnicodeDecodeError as broken:
        return f"the record is not valid UTF-8 (byte {broken.start})"
    reason = f"the record is not JSON: {str(error).removeprefix('JSON is malformed: ')}"
    if not value.lstrip().startswith((b"{", b"[")) and 2 <= len(value.split(None, 4)) <= 4:
        return f"{reason}; for lines like 'u v op', set message_format to text"
    return reason
