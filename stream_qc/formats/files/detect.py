"""Works out a file's layout from its first block and the user's settings."""

import re

from stream_qc.errors import InputError
from stream_qc.formats.files import delimiter, times
from stream_qc.formats.files.declared import declared_layout
from stream_qc.formats.files.given_columns import given_columns, header_names
from stream_qc.formats.files.header import find_start
from stream_qc.formats.files.json_lines import json_layout
from stream_qc.formats.files.layout import WHITE_SPACE, Layout
from stream_qc.formats.files.names import find_ends, plain
from stream_qc.formats.files.roles import guess_columns
from stream_qc.formats.files.sample import Sample, is_number, is_whole_number
from stream_qc.settings import Settings
from stream_qc.text import quoted
from stream_qc.updates import Op

_START_BYTES = 1 << 16
_LEADING_REMARK = re.compile(r"\s*(#|%|//|```).*")
_JSON_OBJECT = re.compile(r"\{\s*([\"'}]|\w+\s*:)")  # A table's first id may be a GUID in braces.
_AS_EDGE_LIST = "Export it as an edge list, as with networkx.write_edgelist."
_OTHER_FORMATS = {
    r"\[\s*[{\[\]]": "one JSON array. Put one object on a line: jq -c '.[]' FILE",
    r"[(\[]\s*\S+,\s*\S+[)\]],?\n": "a list of bracketed pairs. Remove the brackets.",
    r"(?i)<!doctype html|<html": "a web page, perhaps from a failed download. Fetch it again.",
    r"<\?xml|<graphml|<gexf": f"XML, such as GraphML or GEXF. {_AS_EDGE_LIST}",
    r"(Creator .*\s+)?(Version .*\s+)?graph\s+\[": f"GML. {_AS_EDGE_LIST}",
    r"(strict )?(di)?graph\b[^\n{]*\{": f"Graphviz DOT. {_AS_EDGE_LIST}",
    r"(?i)\*(vertices|network)\s": f"a Pajek network. {_AS_EDGE_LIST}",
    r"version https://git-lfs": "a Git LFS pointer. Fetch the data with git lfs pull.",
}
_USUAL_OP_WORDS = {
    Op.ADD: ("add", "added", "insert", "create", "a", "i", "+", "+1", "1"),
    Op.DELETE: ("delete", "deleted", "del", "remove", "removed", "d", "-", "-1"),
}


def detect_layout(text: bytes, settings: Settings) -> Layout:
    start = text[:_START_BYTES].decode(errors="ignore")
    if layout := declared_layout(start, text):
        sample = _lay_out_declared(text, layout, settings)
    elif _JSON_OBJECT.match(body := _without_remarks(start)):
        return json_layout(body.partition("\n")[0], settings)
    else:
        _refuse_other_formats(body)
        layout = Layout(format="", op_words=_op_words(settings))
        sample = _lay_out_table(text, start, layout, settings)
    ids = [cell for end in ("u", "v") for cell in sample.values(layout.columns[end])]
    layout.numeric_ids = sum(map(is_whole_number, ids)) >= 0.75 * len(ids)
    layout.bipartite |= settings.bipartite
    if layout.numeric_ids and not layout.bipartite:
        _doubt_shared_numbering(layout)
    return layout


def _without_remarks(start: str) -> str:
    at = 0
    while remark := _LEADING_REMARK.match(start, at):
        at = remark.end()
    return start[at:].lstrip()


def _refuse_other_formats(body: str) -> None:
    for pattern, complaint in _OTHER_FORMATS.items():
        if re.match(pattern, body[:200]):
            raise InputError(f"this is {complaint}")


def _op_words(settings: Settings) -> dict[str, Op]:
    chosen = {
        Op.ADD: settings.add_words,
        Op.DELETE: settings.delete_words,
        Op.TICK: settings.tick_words,
    }
    return {
        word.lower(): op
        for words_of in (_USUAL_OP_WORDS, chosen)
        for op, words in words_of.items()
        for word in words
    }


def _rows_of(text: bytes, layout: Layout) -> Sample:
    sample = Sample.of(text, layout.delimiter, layout.comment_marks)
    return Sample([row for row in sample.rows if row.line >= layout.lines_before_rows])


def _lay_out_declared(text: bytes, layout: Layout, settings: Settings) -> Sample:
    if settings.delimiter:
        layout.delimiter = settings.delimiter
    elif not _rows_of(text, layout).width:  # A spreadsheet has saved it again.
        delimiter.choose_delimiter(text, layout)
    sample = _rows_of(text, layout)
    if settings.columns:
        given = given_columns(settings.columns, [])
        if layout.columns.get("sign", given["u"]) not in given.values() and "op" not in given:
            given["sign"] = layout.columns["sign"]
        layout.columns, layout.op_words = given, _op_words(settings)
    elif layout.time_optional:
        layout.max_cells = max(sample.width, 4)
    times.set_unit(layout, settings.time_unit or "s")
    return sample


def _lay_out_table(text: bytes, start: str, layout: Layout, settings: Settings) -> Sample:
    given_marks = settings.comment_marks
    layout.comment_marks = delimiter.COMMENT_MARKS if given_marks is None else given_marks
    if settings.delimiter:
        layout.delimiter = settings.delimiter
    else:
        delimiter.choose_delimiter(text, layout)
    if given_marks is None:
        delimiter.keep_tags(text, layout)
    sample = _skip_to_rows(_rows_of(text, layout), layout, settings)
    if not layout.header and settings.header is None:
        _take_names_from_comment(start, sample, layout)
    parted_by = delimiter.DELIMITER_NAMES.get(layout.delimiter) or quoted(layout.delimiter)
    layout.format = f"a table parted by {parted_by}, with {'a' if layout.names else 'no'} header"

    if settings.columns:
        layout.columns = given_columns(settings.columns, layout.names)
        layout.max_cells = max(sample.width, len(layout.names)) if layout.header else None
    elif sample.rows:
        _refuse_matrix(sample)
        layout.max_cells = max(sample.width, len(layout.names))
        guess_columns(sample, layout)
    else:
        layout.columns, layout.max_cells = {"u": 0, "v": 1}, max(len(layout.names), 2)
    if not layout.names and settings.header is None:
        _doubt_first_row(sample, layout)
    if "time" in layout.columns:
        times.choose_time_form(text, sample, layout, settings)
    return sample


def _skip_to_rows(sample: Sample, layout: Layout, settings: Settings) -> Sample:
    if not sample.rows:
        return sample
    wanted = header_names(settings.columns) if settings.columns else []
    titles, has_header = find_start(sample, settings.header, wanted)
    body = sample.after(titles + has_header)
    if titles or has_header:
        layout.lines_before_rows = sample.rows[titles + has_header - 1].line + 1
    if titles:
        line, cells = sample.rows[0]
        layout.doubts.append(
            f"line {line + 1} ({quoted(' '.join(filter(None, cells)))})"
            f"{f' and {titles - 1} more are' if titles > 1 else ' is'} skipped as a title"
        )
    if has_header:
        layout.header = layout.names = sample.rows[titles].cells
        extra_cells = body.width - len(layout.header) if body.width else 0
        if extra_cells == 1 and body.values(0)[:3] in (["1", "2"], ["1", "2", "3"]):
            layout.names = ["", *layout.header]  # R leaves its row numbers out of the header.
        elif extra_cells > 0 or (extra_cells and layout.delimiter == WHITE_SPACE):
            layout.doubts.append(
                f"the header has {len(layout.header)} cells but the rows have {body.width}; if ids "
                "hold the delimiter, quote them; --delimiter and --columns set the layout"
            )
    return body


def _take_names_from_comment(start: str, sample: Sample, layout: Layout) -> None:
    """SNAP and NumPy write the header as the last comment above the rows."""
    if not sample.rows:
        return
    above = [line for line in start.split("\n")[: sample.rows[0].line] if line.strip()]
    comment = above[-1].lstrip("#%/ \t").encode() if above else b""
    for parted_by in (layout.delimiter, ",", WHITE_SPACE):
        for _, cells in Sample.of(comment, parted_by, ()).rows:
            if len(cells) == sample.width and any(ends.usual for ends in find_ends(cells)):
                layout.names = cells
                return


def _refuse_matrix(sample: Sample) -> None:
    square = sample.width > 3 and abs(len(sample.rows) - sample.width) <= 1
    wide = sample.width > 100
    if (square or wide) and all(
        sample.holds(
            column, lambda cell: is_number(cell) and float(cell.replace(",", ".")) in (0, 1), 1
        )
        for column in range(1, min(sample.width, 100))
    ):
        raise InputError(
            "this looks like an adjacency matrix. Write one edge on a line, or pass the matrix to "
            "Tracker; --columns reads it as an edge list after all."
        )


def _doubt_first_row(sample: Sample, layout: Layout) -> None:
    """Among names, a header can only be suspected: by its words, or by never coming again."""
    if len(sample.rows) < 2:
        return
    line, cells = sample.rows[0]
    below = sample.after(1)
    ids = {cell for end in ("u", "v") for cell in below.values(layout.columns[end])}
    unlike_ids = not any(cell in ids or re.search(r"\d", cell) for cell in cells)
    if unlike_ids or cells == ["u", "v"]:
        layout.doubts.append(
            f"line {line + 1} ({quoted(' '.join(cells))}) is read as an edge; "
            "if it is a header, pass --header yes"
        )


def _doubt_shared_numbering(layout: Layout) -> None:
    u, v = (layout.name_of(layout.columns[end]) for end in ("u", "v"))
    if all(plain(name).endswith("id") for name in (u, v)) and not any(find_ends([u, v])):
        layout.doubts.append(
            f"a number is one vertex under {quoted(u)} and under {quoted(v)}; "
            "if they number different things, pass --bipartite"
        )
