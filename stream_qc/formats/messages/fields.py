"""What the fields of a record mean in every format: ids, op words and times."""

import math
import re
from datetime import UTC, date, datetime, time
from typing import Any
from uuid import UUID

from stream_qc.formats.messages.paths import Seconds
from stream_qc.formats.messages.reading import DEFAULT_GRAPH, OPTIONAL_FIELDS
from stream_qc.formats.messages.row_fields import ABSENT, Document, RowFields
from stream_qc.formats.messages.syntax import BadRecordError
from stream_qc.native import _wire
from stream_qc.settings import Settings
from stream_qc.settings.messages import TIME_UNITS, MessageSettings
from stream_qc.text import quoted
from stream_qc.updates import MAX_ID_BYTES, Op

Edge = tuple[str, str]

NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_DATE_OR_NUMBER = re.compile(r"(19|20)[0-9]{2}(0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])")
_KINDS = {bool: "a boolean", list: "a list", dict: "an object"}
_KINDS |= {int: "a number", float: "a number", Seconds: "a time"}
# Debezium's stand-in for a column of text, or an array of text, integers or UUIDs.
_PLACEHOLDER = "__debezium_unavailable_value"
_UNAVAILABLE = (
    _PLACEHOLDER,
    [_PLACEHOLDER],
    list(_PLACEHOLDER.encode()),
    ["b68a35a7-17ad-35b3-af2a-ae46edb4545a"],
)


def op_words(settings: MessageSettings) -> dict[str, Op]:
    return (
        dict.fromkeys(settings.add_words, Op.ADD)
        | dict.fromkeys(settings.delete_words, Op.DELETE)
        | dict.fromkeys(settings.tick_words, Op.TICK)
    )


class Fields:
    """Reads the fields that the settings name."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._ops = op_words(settings)
        self._conditions = settings.conditions
        self._sides = settings.id_prefixes

    def qualifies(self, row: RowFields) -> bool:
        """Whether it passes `where`. Raises if it does, but lacks a required field."""
        for field, word in self._conditions:
            value = row.get(field)
            if ("null" if value is None else _spelled(value)) != word:
                return False
        for field in self._settings.required_fields:
            if row.find(field) is ABSENT:
                raise BadRecordError(f"the field {quoted(field)} is missing; see required_fields")
        return True

    def surely_fails(self, old: RowFields) -> bool:
        """Whether an old row failed `where`. A null, 0, "" or false in it may be a mere filler."""
        return any(
            (value := old.get(field)) and _spelled(value) != word
            for field, word in self._conditions
        )

    def edges(self, row: RowFields, *, nullable: bool = False) -> list[Edge]:
        """If `nullable`, a null end gives no edge, where it would be a bad record."""
        fields = self._settings.u_field, self._settings.v_field
        firsts, seconds = (
            self._ids(row.find(field, role="id"), field, side, nullable)
            for field, side in zip(fields, self._sides, strict=True)
        )
        if (count := len(firsts) * len(seconds)) > _wire.MAX_RECORD_EDGES:
            raise BadRecordError(
                f"the record names {count:,} edges; the limit is {_wire.MAX_RECORD_EDGES:,}"
            )
        return [(u, v) for u in firsts for v in seconds]

    def shown_edges(self, row: RowFields) -> list[Edge]:
        """The edges of a deleted or replaced row, or none if the record does not show them."""
        try:
            ends = [row.get(field) for field in (self._settings.u_field, self._settings.v_field)]
            # Debezium may fill a NOT NULL column that the database did not log with 0 or "".
            return self.edges(row) if any(ends) else []
        except BadRecordError:
            return []

    def op(self, word: object) -> Op:
        if word is None:
            return Op.ADD
        spelled = _spelled(word)
        if spelled is not None and spelled in self._ops:
            return self._ops[spelled]
        raise BadRecordError(
            f"the op is {describe(word if spelled is None else spelled)}, not one of "
            f"{', '.join(self._ops)}; other words go in add_words or delete_words"
        )

    def time(self, row: RowFields) -> float:
        field = self._settings.ts_field
        if (value := row.get(field, role="time")) is None:
            return math.nan
        return seconds_of(value, field, TIME_UNITS[self._settings.ts_unit])

    def time_of_removal(self, row: RowFields) -> float | None:
        """As `time`, but None if the rows have a time that this one does not show.

        The time of the change is then no substitute: it may be years ahead of the rows' own.
        """
        try:
            if row.find(self._settings.ts_field) is ABSENT:
                return None if self._settings.renames("ts_field") else math.nan
            seconds = self.time(row)
        except BadRecordError:
            return None
        return None if math.isnan(seconds) else seconds

    def graph(self, row: RowFields) -> str:
        field = self._settings.graph_field
        if field is None or (name := row.get(field, role="id")) is None:
            return DEFAULT_GRAPH
        return vertex_id(name, field, "the graph's name")

    def shown_graph(self, row: RowFields) -> str:
        """The graph of a deleted or replaced row, which may hold a filler."""
        try:
            return self.graph(row)
        except BadRecordError:
            return DEFAULT_GRAPH

    def lacking(self, row: RowFields, *settings: str) -> int:
        """The bits of those of these settings that name a field of their own, which is absent."""
        return sum(
            1 << OPTIONAL_FIELDS.index(name)
            for name in settings
            if self._settings.renames(name) and row.find(getattr(self._settings, name)) is ABSENT
        )

    def _ids(self, value: object, field: str, side: str, nullable: bool) -> list[str]:
        if value is None and nullable:
            return []
        if value in _UNAVAILABLE and not self._settings.reads_as_first_release:
            raise BadRecordError(
                f"the database left out {quoted(field)}, which is large and unchanged, so the row "
                "stays as it was; to have it sent, set REPLICA IDENTITY FULL"
            )
        if isinstance(value, list) and not self._settings.reads_as_first_release:
            return [vertex_id(each, field, side=side) for each in value]
        return [vertex_id(value, field, side=side)]


def _spelled(word: object) -> str | None:
    """A boolean or an integer is matched as JSON spells it."""
    if isinstance(word, int):
        return str(word).lower()
    return str(word) if isinstance(word, str | UUID) else None


def as_object(document: Any) -> Document:
    if not isinstance(document, dict):
        raise BadRecordError(f"the record is {describe(document)}, not an object")
    return document


def vertex_id(value: object, field: str, role: str = "the id", side: str = "") -> str:
    if value is None or value is ABSENT:
        raise BadRecordError(
            f"the id {quoted(field)} is missing or null; u_field and v_field say where the ids are"
        )
    if isinstance(value, bool) or not isinstance(value, str | int | UUID):
        kind = "a number with a fraction or exponent" if type(value) is float else None
        raise BadRecordError(
            f"{role} {quoted(field)} is {kind or describe(value)}, not text or an integer"
        )
    name = str(value)
    if not name:
        raise BadRecordError(f"{role} {quoted(field)} is empty")
    if not name.startswith(side):
        name = side + name
    if (size := len(name.encode())) > MAX_ID_BYTES:
        raise BadRecordError(
            f"{role} {quoted(field)} has {size:,} bytes; the limit is {MAX_ID_BYTES:,}"
        )
    return name


def seconds_of(value: object, field: str, unit: tuple[float, float]) -> float:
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
    return float(value if isinstance(value, Seconds) else Seconds.of(value, *unit))


def describe(value: object) -> str:
    if isinstance(value, str):
        return quoted(value)
    return "missing or null" if value is None else _KINDS.get(type(value), type(value).__name__)
