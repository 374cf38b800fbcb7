"""The general decoder: it defines what a record means, and words every dead letter's reason.

The native fast path reads the usual records and hands over any that it is not sure of.
"""

import math
import re
from collections.abc import Callable
from datetime import UTC, date, datetime, time
from typing import Any
from uuid import UUID

from stream_qc.formats.messages.syntax import BadRecordError, check_size, parse_json, parse_words
from stream_qc.native import _wire
from stream_qc.settings.messages import UNITS_PER_SECOND, MessageSettings
from stream_qc.text import quoted
from stream_qc.updates import MAX_ID_BYTES, Op

Row = tuple[str, str, Op, float]
Document = dict[str, Any]

_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_DATE_OR_NUMBER = re.compile(r"(19|20)[0-9]{2}(0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])")
_KINDS = {bool: "a boolean", int: "a number", float: "a number", list: "a list", dict: "an object"}
_NO_OLD_ROW = (
    "the {} event lacks the old row's {} and {}; have the database log whole old rows "
    "(PostgreSQL: REPLICA IDENTITY FULL, MySQL: binlog_row_image=FULL)"
)


def op_words(settings: MessageSettings) -> dict[str, Op]:
    return (
        dict.fromkeys(settings.add_words, Op.ADD)
        | dict.fromkeys(settings.delete_words, Op.DELETE)
        | dict.fromkeys(settings.tick_words, Op.TICK)
    )


class GeneralDecoder:
    """Reads one record at a time, in any `message_format`."""

    def __init__(self, settings: MessageSettings) -> None:
        self._settings = settings
        self._ops = op_words(settings)
        self._parse: Callable[[bytes], Any] = parse_json
        if settings.avro_messages:
            from stream_qc.formats.messages.avro import AvroReader

            self._parse = AvroReader(settings).read

    def read(self, value: bytes | None, latest: float) -> list[Row] | str:
        """Return the record's rows (none if it is to be skipped), or the reason why it is bad.

        `latest` is the largest time that the record may carry. A row with no time has NaN.
        """
        try:
            rows = self._rows(value)
        except BadRecordError as error:
            return str(error)
        for *_, ts in rows:
            if ts > latest:
                return (
                    f"the time {ts:.0f} is more than a day ahead of the record's Kafka timestamp; "
                    f"check the producer's clock, and ts_unit (now {self._settings.ts_unit})"
                )
        return rows

    def _rows(self, value: bytes | None) -> list[Row]:
        if value is None:
            if self._settings.debezium_messages:
                return []
            raise BadRecordError("the record's value is null")
        check_size(value)
        if self._settings.message_format == "text":
            return [self._line(parse_words(value))]
        document = self._parse(value)
        if not isinstance(document, dict):
            raise BadRecordError(f"the record is {_describe(document)}, not an object")
        if self._settings.debezium_messages:
            return self._change(document)
        return [self._message(document)]

    def _message(self, message: Document) -> Row:
        if "after" in message or ("payload" in message and "schema" in message):
            try:
                return self._fields(message)
            except BadRecordError as error:
                hint = "for Debezium change events, set message_format to debezium"
                raise BadRecordError(f"{error}; {hint}") from None
        return self._fields(message)

    def _fields(self, message: Document) -> Row:
        op = self._op(_find(message, self._settings.op_field))
        u, v = ("0", "0") if op == Op.TICK else self._edge(message)
        return u, v, op, self._time(_find(message, self._settings.ts_field))

    def _line(self, words: list[str]) -> Row:
        if not 2 <= len(words) <= 4:
            raise BadRecordError(f"expected 'u v [op [ts]]', but found {len(words)} word(s)")
        if words[0].startswith("{"):
            raise BadRecordError("the record looks like JSON, but message_format is text")
        op = self._op(words[2] if len(words) > 2 else None)
        u, v = ("0", "0") if op == Op.TICK else (_id(words[0], "u"), _id(words[1], "v"))
        if len(words) < 4:
            return u, v, op, math.nan
        return u, v, op, self._time(float(words[3]) if _NUMBER.fullmatch(words[3]) else words[3])

    def _change(self, event: Document) -> list[Row]:
        """Read a Debezium change event, with or without Kafka Connect's schema envelope."""
        if "payload" in event:
            if event["payload"] is None:
                return []
            event = _object(event, "payload")
        match event.get("op"):
            case "c" | "r":
                new = _object(event, "after")
                return [(*self._edge(new), Op.ADD, self._change_time(event, new))]
            case "d":
                old_edge = self._old_edge(event, "delete")
                return [(*old_edge, Op.DELETE, self._change_time(event, event["before"]))]
            case "u":
                old_edge, new = self._old_edge(event, "update"), _object(event, "after")
                new_edge, ts = self._edge(new), self._change_time(event, new)
                add = (*new_edge, Op.ADD, ts)
                moved = set(old_edge) != set(new_edge)
                return [(*old_edge, Op.DELETE, ts), add] if moved else [add]
            case "m":
                return []
            case "t":
                raise BadRecordError(
                    "the table was truncated, but its edges stay in the graph; delete rows instead"
                )
            case other:
                raise BadRecordError(
                    f"op is {_describe(other)}, but a Debezium change event has c, r, u or d; "
                    "for flattened rows, set message_format to json"
                )

    def _old_edge(self, event: Document, kind: str) -> tuple[str, str]:
        fields = self._settings.u_field, self._settings.v_field
        ends = [_find(event.get("before"), field) for field in fields]
        # Debezium may fill a NOT NULL column that the database did not log with 0 or "".
        if None in ends or not any(ends):
            raise BadRecordError(_NO_OLD_ROW.format(kind, *map(quoted, fields)))
        return self._edge(event["before"])

    def _change_time(self, event: Document, row: Document) -> float:
        if (own := _find(row, self._settings.ts_field)) is not None:
            return self._time(own)
        committed = _find(event.get("source"), "ts_ms")
        return math.nan if committed is None else _seconds(committed, "source.ts_ms", 1e3)

    def _edge(self, message: Document) -> tuple[str, str]:
        u, v = self._settings.u_field, self._settings.v_field
        return _id(_find(message, u), u), _id(_find(message, v), v)

    def _op(self, word: object) -> Op:
        if word is None:
            return Op.ADD
        # A boolean or an integer is matched as JSON spells it.
        spelled = str(word).lower() if isinstance(word, int) else word
        if isinstance(spelled, str) and spelled in self._ops:
            return self._ops[spelled]
        shown = quoted(spelled) if isinstance(spelled, str) else _describe(word)
        raise BadRecordError(
            f"the op is {shown}, not one of {', '.join(self._ops)}; "
            "other words go in add_words or delete_words"
        )

    def _time(self, value: object) -> float:
        if value is None:
            return math.nan
        return _seconds(value, self._settings.ts_field, UNITS_PER_SECOND[self._settings.ts_unit])


def _find(document: Any, path: str) -> Any:
    """Follow a dotted path, unless one key is spelled like the whole of it. None if absent."""
    if isinstance(document, dict) and path in document:
        return document[path]
    for key in path.split("."):
        if not isinstance(document, dict):
            return None
        document = document.get(key)
    return document


def _object(event: Document, key: str) -> Document:
    value = event.get(key)
    if not isinstance(value, dict):
        raise BadRecordError(f"{quoted(key)} is {_describe(value)}, not an object")
    return value


def _id(value: object, field: str) -> str:
    if value is None:
        raise BadRecordError(
            f"the id {quoted(field)} is missing or null; u_field and v_field say where the ids are"
        )
    if isinstance(value, bool) or not isinstance(value, str | int | UUID):
        kind = "a number with a fraction or exponent" if isinstance(value, float) else None
        raise BadRecordError(
            f"the id {quoted(field)} is {kind or _describe(value)}, not text or an integer"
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


def _seconds(value: object, field: str, per_second: float) -> float:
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
        value = float(value) if _NUMBER.fullmatch(value) else value
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise BadRecordError(
            f"the time {quoted(field)} is {_describe(value)}, not Unix time or ISO 8601 text"
        )
    if not abs(value) < _wire.MAX_TIME:
        raise BadRecordError(f"the time {quoted(field)} is out of range")
    return float(value) / per_second


def _describe(value: object) -> str:
    if isinstance(value, str):
        return quoted(value)
    return "missing or null" if value is None else _KINDS.get(type(value), type(value).__name__)
