"""Runs the native row parser over a table's blocks."""

from collections.abc import Iterable, Iterator
from typing import Any

from stream_qc.errors import InputError
from stream_qc.formats.files.blocks import Block
from stream_qc.formats.files.findings import Findings
from stream_qc.formats.files.layout import Layout
from stream_qc.formats.files.times import from_spreadsheet_days
from stream_qc.native import _tables
from stream_qc.updates import Updates


def parse_table(blocks: Iterable[Block], layout: Layout, findings: Findings) -> Iterator[Updates]:
    line, unread = layout.lines_before_rows + 1, b""
    for index, (text, ends_file) in enumerate(blocks):
        if index == 0:
            text = b"".join(text.split(b"\n", layout.lines_before_rows)[layout.lines_before_rows :])
        text = unread + text
        columns, oddities, bytes_read, lines_read = _tables.parse_block(text, layout, ends_file)
        for kind, count, first_line, example in oddities:
            try:
                findings.add(kind, count, line + first_line, example)
            except InputError:  # Under --follow, the rows above a bad one still count.
                above = b"\n".join(text.split(b"\n", first_line)[:first_line])
                yield _updates(_tables.parse_block(above, layout, True)[0], layout)
                raise
        line, unread = line + lines_read, text[bytes_read:]
        yield _updates(columns, layout)


def _updates(columns: tuple[Any, ...], layout: Layout) -> Updates:
    updates = Updates(*columns)
    if layout.spreadsheet_days:
        from_spreadsheet_days(updates.ts)
    return updates
