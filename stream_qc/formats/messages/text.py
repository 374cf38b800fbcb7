"""A record that is one update, as the words `u v [op [ts]]`."""

import math

from stream_qc.formats.messages.fields import NUMBER, Fields, Row, vertex_id
from stream_qc.formats.messages.syntax import BadRecordError
from stream_qc.settings.messages import MessageSettings
from stream_qc.updates import Op


class TextLines:
    skips_null = False

    def __init__(self, settings: MessageSettings) -> None:
        self._fields = Fields(settings)

    def rows(self, words: list[str]) -> list[Row]:
        return [self._row(words)]

    def _row(self, words: list[str]) -> Row:
        if not 2 <= len(words) <= 4:
            raise BadRecordError(f"expected 'u v [op [ts]]', but found {len(words)} word(s)")
        if words[0].startswith("{"):
            raise BadRecordError("the record looks like JSON, but message_format is text")
        op = self._fields.op(words[2] if len(words) > 2 else None)
        u, v = ("0", "0") if op == Op.TICK else (vertex_id(words[0], "u"), vertex_id(words[1], "v"))
        if len(words) < 4:
            return u, v, op, math.nan
        return (
            u,
            v,
            op,
            self._fields.time(float(words[3]) if NUMBER.fullmatch(words[3]) else words[3]),
        )
