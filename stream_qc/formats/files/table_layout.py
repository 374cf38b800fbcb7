"""Lays out a table that does not say what it is: delimiter, header, columns, then times."""

import re
from itertools import product

from stream_qc.formats.files import delimiter, times
from stream_qc.formats.files.ends import proposed_pair
from stream_qc.formats.files.given_columns import given_columns, header_names
from stream_qc.formats.files.header import find_start, is_header_of_words
from stream_qc.formats.files.layout import WHITE_SPACE, Layout, fold_case
from stream_qc.formats.files.names import find_ends
from stream_qc.formats.files.other_formats import refuse_by_shape
from stream_qc.formats.files.roles import guess_columns
from stream_qc.formats.files.sample import Sample
from stream_qc.settings import Settings
from stream_qc.text import quoted
from stream_qc.updates import Op


def lay_out_table(text: bytes, start: str, layout: Layout, settings: Settings) -> Sample:
    """Fill in the layout, and return the first rows. `start` is how `text` begins, decoded."""
    sample = _find_rows(text, layout, settings)
    if not layout.header and settings.header is None:
        _take_names_from_comment(start, sample, layout)
    parted_by = delimiter.DELIMITER_NAMES.get(layout.delimiter) or quoted(layout.delimiter)
    layout.format = f"a table parted by {parted_by}, with {'a' if layout.names else 'no'} header"

    widest = max(sample.width, len(layout.names), 2)
    if settings.columns:
        layout.columns = given_columns(settings.columns, layout.names, actions=layout.actions)
        layout.max_cells = widest if len(layout.header) == widest else None
    elif sample.rows:
        if not proposed_pair(sample, layout) and layout.delimiter != ":":
            refuse_by_shape(start, sample, named=bool(layout.names))
        layout.max_cells = widest
        guess_columns(sample.with_later_rows(text, layout), layout)
    else:
        layout.columns, layout.max_cells = {"u": 0, "v": 1}, widest
    if layout.header and sample.rows and _gives_units(sample.rows[0].cells, layout):
        layout.lines_before_rows, sample = sample.rows[0].line + 1, sample.after(1)
        layout.doubts.append(f"line {layout.lines_before_rows} is skipped as a row of units")
    if "time" in layout.columns:
        times.choose_time_form(text, sample, layout, settings)
    return sample


def holds_table_row(text: bytes, op_words: dict[str, Op], settings: Settings) -> bool:
    layout = Layout(format="", actions=settings.links)
    rows = _find_rows(text, layout, settings).first(2)
    if len(rows) != 1 or layout.header or settings.header is not None:
        return bool(rows)
    # Three words may be a header of unknown names, which the next line will show.
    words = all(re.search(r"^\D+$", cell) and fold_case(cell) not in op_words for cell in rows[0])
    return not words or len(rows[0]) == 2


def _gives_units(cells: list[str], layout: Layout) -> bool:
    """Such a row has nothing in any column that is read, so skipping it loses nothing."""
    return not any(cell for at, cell in enumerate(cells) if at in layout.columns.values())


def _find_rows(text: bytes, layout: Layout, settings: Settings) -> Sample:
    given_marks = settings.comment_marks
    layout.comment_marks = delimiter.COMMENT_MARKS if given_marks is None else given_marks
    if settings.delimiter:
        layout.delimiter = settings.delimiter
    else:
        delimiter.choose_delimiter(text, layout)
    if given_marks is None:
        delimiter.keep_tags(text, layout)
    if not (sample := Sample.of_rows(text, layout)).rows:
        return sample
    wanted = header_names(settings.columns, actions=layout.actions) if settings.columns else []
    titles, has_header = find_start(sample, settings.header, wanted)
    if not has_header and settings.header is None:
        has_header = is_header_of_words(sample.after(titles), text, layout)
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
        numbered = body.values(0)[:3] in (["1", "2"], ["1", "2", "3"])
        if extra_cells == 1 and numbered and max(body.counts(0).values()) == 1:
            layout.names = ["", *layout.header]  # R leaves its row numbers out of the header.
        elif extra_cells > 0 or (extra_cells and layout.delimiter == WHITE_SPACE):
            layout.doubts.append(
                f"the header has {len(layout.header)} cells but the rows have {body.width}; if ids "
                "hold the delimiter, quote them; --delimiter and --columns set the layout"
            )
    return body


def _take_names_from_comment(start: str, sample: Sample, layout: Layout) -> None:
    """SNAP and NumPy write the header as a comment above the rows, and Zeek after `#fields`."""
    above = start.split("\n")[: sample.rows[0].line] if sample.rows else []
    comments = [line.lstrip("#%/ \t") for line in above if line.strip()]
    labelled = [
        found[1] for s in comments if (found := re.match(r"(?i)(?:fields|columns):?\s(.*)", s))
    ]
    for comment, parted_by in product(
        labelled + comments[-1:], (layout.delimiter, ",", WHITE_SPACE)
    ):
        for _, cells in Sample.of(comment.encode(), parted_by, ()).rows:
            named = comment in labelled or any(ends.usual for ends in find_ends(cells))
            if len(cells) == sample.width and named:
                layout.names = cells
                return
