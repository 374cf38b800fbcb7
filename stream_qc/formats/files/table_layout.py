"""Lays out a table that does not say what it is: delimiter, header, columns, then times."""

import re

from stream_qc.errors import InputError
from stream_qc.formats.files import delimiter, times
from stream_qc.formats.files.given_columns import given_columns, header_names
from stream_qc.formats.files.header import find_start
from stream_qc.formats.files.layout import WHITE_SPACE, Layout
from stream_qc.formats.files.names import find_ends, plain
from stream_qc.formats.files.roles import guess_columns
from stream_qc.formats.files.sample import Sample, is_whole_number
from stream_qc.native._tables import parse_number
from stream_qc.settings import Settings
from stream_qc.text import quoted


def lay_out_table(text: bytes, start: str, layout: Layout, settings: Settings) -> Sample:
    """Fill in the layout, and return the first rows. `start` is how `text` begins, decoded."""
    given_marks = settings.comment_marks
    layout.comment_marks = delimiter.COMMENT_MARKS if given_marks is None else given_marks
    if settings.delimiter:
        layout.delimiter = settings.delimiter
    else:
        delimiter.choose_delimiter(text, layout)
    if given_marks is None:
        delimiter.keep_tags(text, layout)
    sample = _skip_to_rows(Sample.of_rows(text, layout), layout, settings)
    if not layout.header and settings.header is None:
        _take_names_from_comment(start, sample, layout)
    parted_by = delimiter.DELIMITER_NAMES.get(layout.delimiter) or quoted(layout.delimiter)
    layout.format = f"a table parted by {parted_by}, with {'a' if layout.names else 'no'} header"

    if settings.columns:
        layout.columns = given_columns(settings.columns, layout.names, actions=layout.actions)
        layout.max_cells = max(sample.width, len(layout.names)) if layout.header else None
    elif sample.rows:
        _refuse_matrix(sample)
        layout.max_cells = max(sample.width, len(layout.names))
        guess_columns(sample, layout)
    else:
        layout.columns, layout.max_cells = {"u": 0, "v": 1}, max(len(layout.names), 2)
    if not layout.names and settings.header is None:
        _doubt_first_row(sample, layout)
    if not settings.bipartite and not layout.actions:
        _doubt_shared_numbering(sample, layout)
    if "time" in layout.columns:
        times.choose_time_form(text, sample, layout, settings)
    return sample


def _skip_to_rows(sample: Sample, layout: Layout, settings: Settings) -> Sample:
    if not sample.rows:
        return sample
    wanted = header_names(settings.columns, actions=layout.actions) if settings.columns else []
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
        sample.holds(column, lambda cell: parse_number(cell) in (0, 1), 1)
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


def _doubt_shared_numbering(sample: Sample, layout: Layout) -> None:
    u, v = (layout.name_of(layout.columns[end]) for end in ("u", "v"))
    unrelated_ids = all(plain(name).endswith("id") for name in (u, v)) and not any(
        find_ends([u, v])
    )
    if unrelated_ids and sample.holds(layout.columns["u"], is_whole_number):
        layout.doubts.append(
            f"a number is one vertex under {quoted(u)} and under {quoted(v)}; "
            "if they number different things, pass --bipartite"
        )
