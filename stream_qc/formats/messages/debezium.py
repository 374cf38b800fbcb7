"""A Debezium change event of a table with one row for each edge."""

import math
from typing import Any

from stream_qc.formats.messages.fields import (
    Document,
    Fields,
    Row,
    as_object,
    describe,
    find,
    seconds_of,
)
from stream_qc.formats.messages.syntax import BadRecordError
from stream_qc.settings import Settings
from stream_qc.text import quoted
from stream_qc.updates import Op

_NO_OLD_ROW = (
    "the {} event lacks the old row's {} and {}; have the database log whole old rows "
    "(PostgreSQL: REPLICA IDENTITY FULL, MySQL: binlog_row_image=FULL)"
)


class ChangeEvents:
    skips_null = True  # A tombstone follows each delete.

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._fields = Fields(settings)

    def rows(self, document: Any) -> list[Row]:
        """Read an event, with or without Kafka Connect's schema envelope."""
        event = as_object(document)
        if "payload" in event:
            if event["payload"] is None:
                return []
            event = _object(event, "payload")
        match event.get("op"):
            case "c" | "r":
                new = _object(event, "after")
                return [(*self._fields.edge(new), Op.ADD, self._change_time(event, new))]
            case "d":
                old_edge = self._old_edge(event, "delete")
                return [(*old_edge, Op.DELETE, self._change_time(event, event["before"]))]
            case "u":
                old_edge, new = self._old_edge(event, "update"), _object(event, "after")
                new_edge, ts = self._fields.edge(new), self._change_time(event, new)
                add = (*new_edge, Op.ADD, ts)
                moved = old_edge != new_edge and (
                    self._settings.links or old_edge != new_edge[::-1]
                )
                return [(*old_edge, Op.DELETE, ts), add] if moved else [add]
            case "m":
                return []
            case "t":
                raise BadRecordError(
                    "the table was truncated, but its edges stay in the graph; delete rows instead"
                )
            case other:
                raise BadRecordError(
                    f"op is {describe(other)}, but a Debezium change event has c, r, u or d; "
                    "for flattened rows, set message_format to json"
                )

    def _old_edge(self, event: Document, kind: str) -> tuple[str, str]:
        fields = self._settings.u_field, self._settings.v_field
        ends = [find(event.get("before"), field) for field in fields]
        # Debezium may fill a NOT NULL column that the database did not log with 0 or "".
        if None in ends or not any(ends):
            raise BadRecordError(_NO_OLD_ROW.format(kind, *map(quoted, fields)))
        return self._fields.edge(event["before"])

    def _change_time(self, event: Document, row: Document) -> float:
        if (own := find(row, self._settings.ts_field)) is not None:
            return self._fields.time(own)
        committed = find(event.get("source"), "ts_ms")
        return math.nan if committed is None else seconds_of(committed, "source.ts_ms", 1e3)


def _object(event: Document, key: str) -> Document:
    value = event.get(key)
    if not isinstance(value, dict):
        raise BadRecordError(f"{quoted(key)} is {describe(value)}, not an object")
    return value
