"""Works out a file's layout from its first block and the user's settings."""

import re

from stream_qc.formats.files import delimiter, times
from stream_qc.formats.files.declared import declared_layout, matrix_with_no_banner
from stream_qc.formats.files.given_columns import given_columns
from stream_qc.formats.files.json_lines import lay_out_json
from stream_qc.formats.files.layout import Layout, fold_case
from stream_qc.formats.files.other_formats import refuse_by_beginning
from stream_qc.formats.files.sample import Sample, is_whole_number
from stream_qc.formats.files.table_layout import holds_table_row, lay_out_table
from stream_qc.settings import Settings
from stream_qc.updates import Op

_START_BYTES = 1 << 16
_LEADING_REMARK = re.compile(r"\s*((#|%|//|```).*|(?s:<!--.*?-->|/\*.*?\*/))")
_JSON_OBJECT = re.compile(r"\{\s*([\"'}]|\w+\s*:)")  # A table's first id may be a GUID in braces.
_USUAL_OP_WORDS = {
    Op.ADD: ("add", "added", "insert", "create", "a", "i", "+", "+1", "1"),
    Op.DELETE: ("delete", "deleted", "del", "remove", "removed", "d", "-", "-1"),
}


def detect_layout(text: bytes, settings: Settings) -> Layout:
    start = text[:_START_BYTES].decode(errors="ignore")
    layout = declared_layout(start, text)
    if not layout and settings.header is None and not settings.columns:
        layout = matrix_with_no_banner(text)
    if layout:
        sample = _lay_out_declared(text, layout, settings)
    else:
        layout = Layout(format="", actions=settings.links, op_words=_op_words(settings))
        layout.bipartite = settings.bipartite
        if _JSON_OBJECT.match(body := _without_remarks(start)):
            return lay_out_json(text, body, layout, settings)
        refuse_by_beginning(body)
        sample = lay_out_table(text, start, layout, settings)
    ids = [cell for end in ("u", "v") for cell in sample.values(layout.columns[end])]
    layout.numeric_ids = sum(map(is_whole_number, ids)) >= 0.75 * len(ids)
    layout.bipartite |= settings.bipartite
    if settings.where or settings.graph_field:
        layout.doubts.append("where and graph_field are for messages; every row of a table is read")
    if settings.links:  # Actors and items have separate ids already, and a row has no reverse.
        layout.actions, layout.bipartite, layout.directed = True, False, False
    return layout


def holds_first_row(text: bytes, settings: Settings) -> bool:
    """Tell whether these lines reach past the comments and the header to a row."""
    start = text.decode(errors="ignore")
    if not (body := _without_remarks(start)) or re.fullmatch(r"(c( .*)?\n)+", body):
        return False
    if layout := declared_layout(start, text):
        return bool(Sample.of_rows(text, layout).rows)
    return bool(_JSON_OBJECT.match(body)) or holds_table_row(text, _op_words(settings), settings)


def _without_remarks(start: str) -> str:
    at = 0
    while remark := _LEADING_REMARK.match(start, at):
        at = remark.end()
    return start[at:].lstrip()


def _op_words(settings: Settings) -> dict[str, Op]:
    chosen = {
        Op.ADD: settings.add_words,
        Op.DELETE: settings.delete_words,
        Op.TICK: settings.tick_words,
    }
    return {
        fold_case(word): op
        for words_of in (_USUAL_OP_WORDS, chosen)
        for op, words in words_of.items()
        for word in words
    }


def _lay_out_declared(text: bytes, layout: Layout, settings: Settings) -> Sample:
    if settings.delimiter:
        layout.delimiter = settings.delimiter
    elif not Sample.of_rows(text, layout).width:  # A spreadsheet has saved it again.
        delimiter.choose_delimiter(text, layout)
    sample = Sample.of_rows(text, layout)
    if settings.columns:
        given = given_columns(settings.columns, [], actions=settings.links)
        sign = layout.columns.get("sign")
        if sign is not None and sign not in given.values() and "op" not in given:
            given["sign"] = sign  # A dynamic file's deletes are not lost by going unmentioned.
        layout.columns, layout.op_words = given, _op_words(settings)
    elif layout.time_optional:
        layout.max_cells = max(sample.width, 4)
    times.set_unit(layout, settings.time_unit or "s")
    return sample
