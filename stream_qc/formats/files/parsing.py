"""Runs the native parsers over a file's blocks."""

import dataclasses
from collections.abc import Iterable, Iterator

from stream_qc.errors import InputError
from stream_qc.formats.files.blocks import Block
from stream_qc.formats.files.findings import Findings
from stream_qc.formats.files.given_columns import references
from stream_qc.formats.files.layout import Layout
from stream_qc.native import _tables
from stream_qc.settings import Settings
from stream_qc.updates import Updates

_MESSAGE_FIELDS = {"u": "u_field", "v": "v_field", "time": "ts_field", "op": "op_field"}
_MESSAGE_UNITS = ("s", "ms", "us", "ns")


def parse_table(blocks: Iterable[Block], layout: Layout, findings: Findings) -> Iterator[Updates]:
    line, unread = layout.lines_before_rows + 1, b""
    for index, (text, ends_file) in enumerate(blocks):
        if index == 0:
            text = b"".join(text.split(b"\n", layout.lines_before_rows)[layout.lines_before_rows :])
        text = unread + text
        columns, oddities, bytes_read, lines_read = _tables.parse_block(text, layout, ends_file)
        for kind, count, first_line, example in oddities:
            findings.add(kind, count, line + first_line, example)
        line, unread = line + lines_read, text[bytes_read:]
        yield Updates(*columns)


def parse_json_lines(
    blocks: Iterable[Block], settings: Settings, findings: Findings
) -> Iterator[Updates]:
    from stream_qc.formats.messages import decode_lines

    settings = _as_message_settings(settings)
    line = 1
    for block in blocks:
        decoded = decode_lines(
            block.text, settings, first_line=line, skip_bad=settings.skip_bad_rows
        )
        if decoded.reasons:
            findings.add_bad(len(decoded.reasons), *min(decoded.reasons.items()))
        line += block.text.count(b"\n")
        yield decoded.updates


def _as_message_settings(settings: Settings) -> Settings:
    """Let --columns and --time-unit stand for the settings that messages have for the same."""
    fields = references(settings.columns) if settings.columns else {}
    changes = {_MESSAGE_FIELDS[role]: name for role, name in fields.items()}
    if settings.time_unit:
        if settings.time_unit not in _MESSAGE_UNITS:
            raise InputError(f"for JSON Lines, --time-unit is one of {', '.join(_MESSAGE_UNITS)}.")
        changes["ts_unit"] = settings.time_unit
    return dataclasses.replace(settings, **changes)  # type: ignore[arg-type]
