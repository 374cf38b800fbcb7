"""A record that is an object with the fields that the settings name."""

from typing import Any

from stream_qc.formats.messages import connect
from stream_qc.formats.messages.fields import Fields, as_object
from stream_qc.formats.messages.reading import TOMBSTONE, Reading, of_edges, of_row
from stream_qc.formats.messages.row_fields import KeyAndHeaders, RowFields
from stream_qc.formats.messages.syntax import BadRecordError
from stream_qc.settings import Settings
from stream_qc.updates import Op


class PlainMessages:
    skips_null = False

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._fields = Fields(settings)
        # Paths may also go through Kafka Connect's envelope, as in payload.src.
        self._through_envelope = any(
            field.partition(".")[0] == "payload" for field in (settings.u_field, settings.v_field)
        )

    def read(self, document: Any, outside: KeyAndHeaders | None, keyed: bool) -> Reading:
        if keyed and self._has_envelope(document) and document["payload"] is None:
            return TOMBSTONE
        row = self.row(document, outside)
        try:
            return self._read(row, keyed)
        except BadRecordError as error:
            if "after" in row.row or (connect.is_envelope(row.row) and not self._through_envelope):
                hint = "for Debezium change events, set message_format to debezium"
                raise BadRecordError(f"{error}; {hint}") from None
            raise

    def row(self, document: Any, outside: KeyAndHeaders | None) -> RowFields:
        message = as_object(document)
        if not self._has_envelope(message) or not isinstance(message["payload"], dict):
            return RowFields(message, outside)
        schema = message["schema"]
        if not self._through_envelope:
            return RowFields(message["payload"], outside, schema)
        described = [schema | {"field": "payload"}] if isinstance(schema, dict) else []
        return RowFields(message, outside, {"fields": described})

    def _has_envelope(self, document: Any) -> bool:
        enveloped = isinstance(document, dict) and connect.is_envelope(document)
        return enveloped and not self._settings.reads_as_first_release

    def _read(self, row: RowFields, keyed: bool) -> Reading:
        fields = self._fields
        if not fields.qualifies(row):
            return TOMBSTONE if keyed else Reading([])
        op = fields.op(row.get(self._settings.op_field))
        if keyed and op == Op.DELETE:
            ts = fields.time_of_removal(row)
            return of_row(fields.shown_edges(row), [], ts, fields.shown_graph(row))
        edges = [("0", "0")] if op == Op.TICK else fields.edges(row, nullable=keyed)
        if keyed and op == Op.ADD:
            reading = of_row([], edges, fields.time(row), fields.graph(row))
        else:
            reading = Reading(of_edges(edges, op, fields.time(row)), graph=fields.graph(row))
        return reading._replace(lacking=fields.lacking(row, "op_field", "ts_field"))
