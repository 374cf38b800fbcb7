"""Finds where a table's rows begin: below any title, and any header."""

import re
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

from stream_qc.formats.files.layout import Layout
from stream_qc.formats.files.names import (
    ACTOR,
    OP_NAMES,
    TIME_NAMES,
    WEIGHT_NAMES,
    Ends,
    find_ends,
    plain,
)
from stream_qc.formats.files.refusals import unclear
from stream_qc.formats.files.sample import ENOUGH_ROWS, MAX_COLUMNS, Row, Sample, is_date, is_number
from stream_qc.text import quoted

_MAX_LEADING_ROWS = 30
_ROWS_TYPED = 100

# For each column whose values a name would stand out from, the test that they pass.
Kinds = dict[int, Callable[[str], bool]]


class Start(NamedTuple):
    titles: int  # Rows above the header, or above the data if there is no header.
    header: bool


def find_start(sample: Sample, header: bool | None, wanted: list[str]) -> Start:
    """`header` is the user's word on whether there is one; `wanted` are names that it must hold."""
    if header is not False and (named := find_named_header(sample, wanted)) is not None:
        return Start(named, header=True)
    full_rows = [row for row in sample.rows if len(row.cells) == sample.width]
    kinds = _column_kinds(Sample(full_rows[1:][-_ROWS_TYPED:]))
    leading = [row.cells for row in sample.rows[:_MAX_LEADING_ROWS]]
    if header is not False and kinds:
        unlike_data = None
        for index, cells in enumerate(leading):
            if all(_fits(cells, kinds)):
                break
            # Rows may run on past a header, but then only its names tell it from a title.
            named = 1 < len(cells) < sample.width and any(map(_is_usual_name, cells))
            if (len(cells) == sample.width or named) and not any(_fits(cells, kinds)):
                unlike_data = index
        if unlike_data is not None:
            return Start(unlike_data, header=True)
    if header:
        return Start(next((at for at, cells in enumerate(leading) if len(cells) > 1), 0), True)
    return Start(next((at for at, c in enumerate(leading) if not _is_title(c, kinds)), 0), False)


def find_named_header(sample: Sample, wanted: list[str]) -> int | None:
    """Return the first row that holds all the wanted names, or names both ends of an edge."""
    wanted_names = {plain(name) for name in wanted}
    for index, (_, cells) in enumerate(sample.rows[:_MAX_LEADING_ROWS]):
        if wanted and wanted_names <= {plain(cell) for cell in cells[:MAX_COLUMNS]}:
            return index
        if ends := next((ends for ends in find_ends(cells) if ends.sure or ends.usual), None):
            below = Sample(sample.rows[index + 1 :][:_ROWS_TYPED])
            if _is_header(cells, ends, sample.rows[:index], below):
                return index
    return None


def is_header_of_words(sample: Sample, text: bytes, layout: Layout) -> bool:
    """Judge a first row of words above ids that are words too, by whether they come again."""
    if not sample.rows:
        return False
    (line, cells), below = sample.rows[0], sample.after(1)
    ids = below.counts(0) + below.counts(1)
    seen = {cell for _, others in below.rows if others != cells for cell in others}
    shown = f"line {line + 1} ({quoted(' '.join(cells))})"
    paired = any(find_ends(cells))
    if cells == ["u", "v"]:
        layout.doubts.append(f"{shown} is read as an edge; if it is a header, pass --header yes")
    if any(c in seen or is_number(c) or (_is_code(c) and not paired) for c in cells):
        return False
    if len(cells) != sample.width or any(_comes_again(c, text) for c in cells[:2]):
        return False
    if any(plain(cell) in (*TIME_NAMES, *WEIGHT_NAMES) for cell in cells[2:MAX_COLUMNS]):
        return True
    unlike = all(_shape(c) not in map(_shape, below.counts(at)) for at, c in enumerate(cells[:2]))
    # In a sparse graph many an edge has ends that are seen nowhere else.
    alone = len(below.rows) >= ENOUGH_ROWS and not any(
        ids[u] == ids[v] == 1 for u, v in below.pairs(0, 1)
    )
    if unlike and len(below.rows) > 1 and (alone or paired):
        layout.doubts.append(f"{shown} is taken as a header; if it is an edge, pass --header no")
        return True
    if (alone and not any(map(_is_code, cells))) or (unlike and len(below.rows) >= ENOUGH_ROWS):
        raise unclear(
            f"{shown} may be a header, since its words never come again",
            sample.first(4),
            "Pass --header yes, or --header no if it is an edge.",
        )
    if not any(map(_is_code, cells)):
        layout.doubts.append(f"{shown} is read as an edge; if it is a header, pass --header yes")
    return False


def _comes_again(word: str, text: bytes) -> bool:
    """Search all of the block. Joined files repeat their header, which does not count."""
    whole = rb"%s(?![^\s,;|\"])" % re.escape(word.encode())
    lines = (text[text.rfind(b"\n", 0, m.start()) + 1 : m.end()] for m in re.finditer(whole, text))
    beginnings = {line for line in islice(lines, 100) if re.search(rb"(^|[\s,;|\"])" + whole, line)}
    return len({line for line in beginnings if not line.startswith((b"#", b"%"))}) > 1


def _shape(cell: str) -> tuple[object, ...]:
    """Ids of one kind are written alike: in one case, and with the same stem if numbered."""
    numbered = re.fullmatch(r"(\D*)\d+", cell[:100])
    return (
        cell[:1].isupper(),
        cell.isupper(),
        cell.isascii() and "_" in cell,
        numbered and numbered[1],
    )


def _is_usual_name(cell: str) -> bool:
    name = plain(cell)
    return (
        name in (*TIME_NAMES, *WEIGHT_NAMES) or bool(ACTOR.fullmatch(name)) or name.endswith("id")
    )


def _is_header(cells: list[str], ends: Ends, above: list[Row], below: Sample) -> bool:
    if len(cells) > below.width > 0 and abs(ends.u - ends.v) > 1:
        # A sentence such as "Calls from Oslo to Rome" is a title.
        names_below = any(next(find_ends(row.cells), None) for row in below.rows[:1])
        if names_below or max(ends.u, ends.v) >= below.width:
            return False
    kinds = _column_kinds(below)
    values = {column: test for column, test in kinds.items() if test is not _is_code}
    if values:
        data_above = any(all(_fits(row.cells, kinds)) for row in above)
        return not data_above and (ends.sure or not any(_fits(cells, values)))
    full_above = any(len(row.cells) == len(cells) for row in above)
    return ends.sure or not (full_above or _is_edge(cells, ends, below))


def _is_edge(cells: list[str], ends: Ends, below: Sample) -> bool:
    """Tell whether names such as a and b, or node1 and node2, are the first of many such ids."""
    if any(plain(cell) in (*TIME_NAMES, *OP_NAMES, "weight") for cell in cells[2:MAX_COLUMNS]):
        return False
    ids = {cell for _, other in below.rows if other != cells for cell in other}
    if any(map(is_number, cells)) or cells[ends.u] in ids or cells[ends.v] in ids:
        return True
    alike = re.compile(rf"{ends.stem}(\d+|\w)")
    usual_letters = plain(cells[ends.u]) in ("u", "i")
    return not usual_letters and below.holds(ends.u, lambda cell: alike.fullmatch(plain(cell)))


def _column_kinds(body: Sample) -> Kinds:
    kinds: Kinds = {}
    for column in range(min(body.width, MAX_COLUMNS)):
        for test, share in ((is_number, 0.7), (is_date, 0.7), (_is_code, 0.95)):
            if body.holds(column, test, share):
                kinds[column] = test
                break
    return kinds


def _is_code(cell: str) -> bool:
    return bool(re.search(r"[\d@]", cell))


def _fits(cells: list[str], kinds: Kinds) -> list[bool]:
    return [column < len(cells) and test(cells[column]) for column, test in kinds.items()]


def _is_title(cells: list[str], kinds: Kinds) -> bool:
    if not cells or is_number(cells[0]):
        return False
    numbered = kinds.get(0) is is_number and kinds.get(1) is is_number
    return len(cells) == 1 or (numbered and not is_number(cells[1]))
