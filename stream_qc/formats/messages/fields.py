"""What the fields of a record mean in every format: ids, op words and times."""

import math
import re
from datetime import UTC, date, datetime, time
from typing import Any
from uuid import UUID

from stream_qc.formats.messages.syntax import BadRecordError
from stream_qc.native import _wire
from stream_qc.settings.messages import UNITS_PER_SECOND, MessageSettings
from stream_qc.text import quoted
from stream_qc.updates import MAX_ID_BYTES, Op

Row = tuple[str, str, Op, float]
Document = dict[str, Any]

NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_DATE_OR_NUMBER = re.compile(r"(19|20)[0-9]{2}(0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])")
_KINDS = {bool: "a boolean", int: "a number", float: "a number", list: "a list", dict: "an object"}


def op_words(settings: MessageSettings) -> dict[str, Op]:
    return (
        dict.fromkeys(settings.add_words, Op.ADD)
        | dict.fromkeys(settings.delete_words, Op.DELETE)
        | dict.fromkeys(settings.tick_words, Op.TICK)
    )


class Fields:
    """Reads the fields that the settings name."""

    def __init__(self, settings: MessageSettings) -> None:
        self._settings = settings
        self._ops = op_words(settings)

    def edge(self, message: Document) -> tuple[str, str]:
        u, v = self._settings.u_field, self._settings.v_field
        return vertex_id(find(message, u), u), vertex_id(find(message, v), v)

    def op(self, word: object) -> Op:
        if word is None:
            return Op.ADD
        # A boolean or an integer is matched as JSON spells it.
        spelled = str(word).lower() if isinstance(word, int) else word
        if isinstance(spelled, str) and spelled in self._ops:
            return self._ops[spelled]
        shown = quoted(spelled) if isinstance(spelled, str) else describe(word)
        raise BadRecordError(
            f"the op is {shown}, not one of {', '.join(self._ops)}; "
            "other words go in add_words or delete_words"
        )

    def time(self, value: object) -> float:
        if value is None:
            return math.nan
        return seconds_of(value, self._settings.ts_field, UNITS_PER_SECOND[self._settings.ts_unit])


def find(document: Any, path: str) -> Any:
    """Follow a dotted path, unless one key is spelled like the whole of it. None if absent."""
    if isinstance(document, dict) and path in document:
        return document[path]
    for key in path.split("."):
        if not isinstance(document, dict):
            return None
        document = document.get(key)
    return document


def as_object(document: Any) -> Document:
    if not isinstance(document, dict):
        raise BadRecordError(f"the record is {describe(document)}, not an object")
    return document


def vertex_id(value: object, field: str) -> str:
    if value is None:
        raise BadRecordError(
            f"the id {quoted(field)} is missing or null; u_field and v_field say where the ids are"
        )
    if isinstance(value, bool) or not isinstance(value, str | int | UUID):
        kind = "a number with a fraction or exponent" if isinstance(value, float) else None
        raise BadRecordError(
            f"the id {quoted(field)} is {kind or describe(value)}, not text or an integer"
        )
    name = str(value)
    size = len(name.encode())
    if size == 0:
        raise BadRecordError(f"the id {quoted(field)} is empty")
    if size > MAX_ID_BYTES:
        raise BadRecordError(
            f"the id {quoted(field)} has {size:,} bytes; the limit is {MAX_ID_BYTES:,}"
        )
    return name


def seconds_of(value: object, field: str, per_second: float) -> float:
    if isinstance(value, date):  # Avro's logical types carry their own unit.
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    if isinstance(value, str):
        if (seconds := _wire.parse_iso_time(value)) is not None:
            return seconds
        if _DATE_OR_NUMBER.fullmatch(value):
            raise BadRecordError(
                f"the time {quoted(value)} may be a date or a number; "
                "write a date as YYYY-MM-DD, and a number without quotes"
            )
        value = float(value) if NUMBER.fullmatch(value) else value
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise BadRecordError(
            f"the time {quoted(field)} is {describe(value)}, not Unix time or ISO 8601 text"
        )
    if not abs(value) < _wire.MAX_TIME:
        raise BadRecordError(f"the time {quoted(field)} is out of range")
    return float(value) / per_second


def describe(value: object) -> str:
    if isinstance(value, str):
        return quoted(value)
    return "missing or null" if value is None else _KINDS.get(type(value), type(value).__name__)
