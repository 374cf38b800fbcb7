"""A record that is one update, as an object with the fields that the settings name."""

from typing import Any

from stream_qc.formats.messages.fields import Document, Fields, Row, as_object, find
from stream_qc.formats.messages.syntax import BadRecordError
from stream_qc.settings.messages import MessageSettings
from stream_qc.updates import Op


class PlainMessages:
    skips_null = False

    def __init__(self, settings: MessageSettings) -> None:
        self._settings = settings
        self._fields = Fields(settings)

    def rows(self, document: Any) -> list[Row]:
        message = as_object(document)
        try:
            return [self._row(message)]
        except BadRecordError as error:
            if "after" in message or ("payload" in message and "schema" in message):
                hint = "for Debezium change events, set message_format to debezium"
                raise BadRecordError(f"{error}; {hint}") from None
            raise

    def _row(self, message: Document) -> Row:
        op = self._fields.op(find(message, self._settings.op_field))
        u, v = ("0", "0") if op == Op.TICK else self._fields.edge(message)
        return u, v, op, self._fields.time(find(message, self._settings.ts_field))
