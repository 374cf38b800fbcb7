"""A Debezium change event of a table whose rows are edges."""

import math
from typing import Any

from stream_qc.formats.messages import connect
from stream_qc.formats.messages.fields import Edge, Fields, as_object, describe, seconds_of
from stream_qc.formats.messages.reading import TOMBSTONE, Reading, of_edges, of_row
from stream_qc.formats.messages.row_fields import Document, KeyAndHeaders, RowFields
from stream_qc.formats.messages.syntax import BadRecordError
from stream_qc.settings import Settings
from stream_qc.settings.messages import TIME_UNITS
from stream_qc.text import quoted
from stream_qc.updates import Op, RowOp

_NO_OLD_ROW = (
    "the {} event lacks the old row's {} and {}; give the table a primary key and leave rows at "
    "per-key, or have the database log whole old rows (PostgreSQL: REPLICA IDENTITY FULL, "
    "MySQL: binlog_row_image=FULL)"
)


class _Event:
    """An event, with or without Kafka Connect's envelope."""

    def __init__(self, document: Any, outside: KeyAndHeaders | None) -> None:
        self.fields, self._schema = as_object(document), None
        self.is_tombstone = self.fields.get("payload", ...) is None
        if "payload" in self.fields and not self.is_tombstone:
            # The first release, which had no `outside`, did not read the schema either.
            self._schema = self.fields.get("schema") if outside else None
            self.fields = _object(self.fields, "payload")
        self._outside = outside

    def after(self) -> RowFields:
        return self._row("after", _object(self.fields, "after"))

    def before(self) -> RowFields:
        row = self.fields.get("before")
        return self._row("before", row) if isinstance(row, dict) else RowFields({})

    def source(self, name: str) -> Any:
        source = self.fields.get("source")
        return source.get(name) if isinstance(source, dict) else None

    def commit_time(self) -> float:
        committed = self.source("ts_ms")
        if committed is None:
            return math.nan
        return seconds_of(committed, "source.ts_ms", TIME_UNITS["ms"])

    def position(self, name: str) -> int | None:
        number = self.source(name)
        return number if type(number) is int and 0 <= number < 2**62 else None

    def _row(self, name: str, row: Document) -> RowFields:
        return RowFields(row, self._outside, connect.schema_at(self._schema, [name]))


class ChangeEvents:
    skips_null = True  # A tombstone follows each delete.

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._fields = Fields(settings)

    def read(self, document: Any, outside: KeyAndHeaders | None, keyed: bool) -> Reading:
        event = _Event(document, outside)
        if event.is_tombstone:
            return TOMBSTONE if keyed else Reading([])
        match op := event.fields.get("op"):
            case "c" | "r" | "u" if not self._fields.qualifies(event.after()):
                reading = self._failing_write(event, op, keyed)
            case "c" | "r" | "u":
                reading = self._keyed_write(event, op) if keyed else self._write(event, op)
            case "d":
                reading = self._keyed_delete(event) if keyed else self._delete(event)
            case "m":
                return Reading([])
            case "t" if self._settings.keyed_rows:
                reading = TOMBSTONE._replace(row_op=RowOp.TRUNCATE)
            case "t":
                raise BadRecordError(
                    "the table was truncated, but its edges stay in the graph; on a topic, set "
                    "rows to per-key"
                )
            case _:
                raise BadRecordError(
                    f"op is {describe(op)}, but a Debezium change event has c, r, u or d; for "
                    "flattened rows, set message_format to json (or avro) and rows to per-key"
                )
        return reading._replace(lsn=event.position("lsn"), commit_ms=event.position("ts_ms"))

    def row(self, document: Any, outside: KeyAndHeaders | None) -> RowFields:
        event = _Event(document, outside)
        if event.fields.get("op") not in ("c", "r", "u", "d", "t", "m"):
            return RowFields(event.fields, outside)
        return event.before() if event.fields.get("after") is None else event.after()

    def _failing_write(self, event: _Event, op: str, keyed: bool) -> Reading:
        """The new row fails `where`, so the most that can happen is that the old one goes."""
        old = event.before()
        shown = self._shown_edges(old) if op == "u" else []
        graph = self._fields.shown_graph(old)
        if keyed:
            return of_row(shown, [], None, graph) if shown else TOMBSTONE
        return Reading(of_edges(shown, Op.DELETE, math.nan), timeless=True, graph=graph)

    def _keyed_write(self, event: _Event, op: str) -> Reading:
        fields, new = self._fields, event.after()
        edges, ts, graph = (
            fields.edges(new, nullable=True),
            self._time(event, new),
            fields.graph(new),
        )
        old = event.before()
        shown = self._shown_edges(old) if op == "u" and fields.shown_graph(old) == graph else []
        return of_row(shown, edges, ts, graph)._replace(
            row_op=RowOp.CREATE if op == "c" else RowOp.REPLACE,
            lacking=fields.lacking(new, "ts_field"),
        )

    def _keyed_delete(self, event: _Event) -> Reading:
        fields, old = self._fields, event.before()
        ts = fields.time_of_removal(old)
        if ts is not None and math.isnan(ts):
            ts = event.commit_time()
        return of_row(self._shown_edges(old), [], ts, fields.shown_graph(old))

    def _write(self, event: _Event, op: str) -> Reading:
        fields, new = self._fields, event.after()
        old_edges = self._old_edges(event, "update") if op == "u" else []
        edges, ts, graph = fields.edges(new), self._time(event, new), fields.graph(new)
        old_graph = fields.graph(event.before()) if old_edges else graph
        if old_graph == graph:
            kept = {*edges, *(() if self._settings.links else ((v, u) for u, v in edges))}
            old_edges = [edge for edge in old_edges if edge not in kept]
        return Reading(
            of_edges(old_edges, Op.DELETE, ts) + of_edges(edges, Op.ADD, ts),
            lacking=fields.lacking(new, "ts_field"),
            graph=graph,
            old_graph=None if old_graph == graph else old_graph,
        )

    def _delete(self, event: _Event) -> Reading:
        edges, old = self._old_edges(event, "delete"), event.before()
        if not edges:
            return Reading([])
        return Reading(
            of_edges(edges, Op.DELETE, self._time(event, old)), graph=self._fields.graph(old)
        )

    def _shown_edges(self, old: RowFields) -> list[Edge]:
        if self._fields.surely_fails(old):
            return []
        edges = self._fields.shown_edges(old)
        # The first release took a decimal's base64 for its id, and such edges may still be there.
        if self._settings.keyed_rows and old.has_schema:
            as_written = self._fields.shown_edges(old.without_schema())
            edges += as_written if as_written != edges else []
        return edges

    def _old_edges(self, event: _Event, kind: str) -> list[Edge]:
        names, old = (self._settings.u_field, self._settings.v_field), event.before()
        if self._fields.surely_fails(old):
            return []
        ends = [old.get(name) for name in names]
        # Debezium may fill a NOT NULL column that the database did not log with 0 or "".
        if None in ends or not any(ends):
            raise BadRecordError(_NO_OLD_ROW.format(kind, *map(quoted, names)))
        return self._fields.edges(old)

    def _time(self, event: _Event, row: RowFields) -> float:
        own = self._fields.time(row)
        return event.commit_time() if math.isnan(own) else own


def _object(event: Document, key: str) -> Document:
    value = event.get(key)
    if not isinstance(value, dict):
        raise BadRecordError(f"{quoted(key)} is {describe(value)}, not an object")
    return value
