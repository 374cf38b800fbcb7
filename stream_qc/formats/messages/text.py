"""A record that is one update, as the words `u v [op [ts]]`."""

from dataclasses import replace
from typing import Any

from stream_qc.formats.messages.fields import NUMBER
from stream_qc.formats.messages.plain import PlainMessages
from stream_qc.formats.messages.row_fields import Document, KeyAndHeaders, RowFields
from stream_qc.formats.messages.syntax import BadRecordError
from stream_qc.settings import Settings

_NAMES = ("u", "v", "op", "ts")


def with_word_names(settings: Settings) -> Settings:
    """The words have these names, whatever the settings call the fields of other formats."""
    return replace(settings, u_field="u", v_field="v", op_field="op", ts_field="ts")


class TextLines(PlainMessages):
    """It takes settings from `with_word_names`."""

    def row(self, document: Any, outside: KeyAndHeaders | None) -> RowFields:
        words: list[str] = document
        if not 2 <= len(words) <= 4:
            raise BadRecordError(f"expected 'u v [op [ts]]', but found {len(words)} word(s)")
        if words[0].startswith("{"):
            raise BadRecordError("the record looks like JSON, but message_format is text")
        row: Document = dict(zip(_NAMES, words, strict=False))
        if NUMBER.fullmatch(row.get("ts", "")):
            row["ts"] = float(row["ts"])
        return RowFields(row, outside)
