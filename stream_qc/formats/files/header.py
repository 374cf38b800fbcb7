"""Finds where a table's rows begin: below any title, and any header."""

import re
from collections.abc import Callable
from typing import NamedTuple

from stream_qc.formats.files.names import Ends, find_ends, plain
from stream_qc.formats.files.sample import MAX_COLUMNS, Row, Sample, is_date, is_number

_MAX_LEADING_ROWS = 30

Kinds = dict[int, Callable[[str], bool]]


class Start(NamedTuple):
    titles: int  # Rows above the header, or above the data if there is no header.
    header: bool


def find_start(sample: Sample, header: bool | None, wanted: list[str]) -> Start:
    """`header` is the user's word on whether there is one; `wanted` are names that it must hold."""
    kinds = _column_kinds(sample)
    leading = []
    for _, cells in sample.rows[:_MAX_LEADING_ROWS]:
        if leading and kinds and all(_fits(cells, kinds)):
            break
        leading.append(cells)
    if header is not False:
        if (found := find_named_header(sample, wanted, len(leading))) is not None:
            return Start(found, header=True)
        unlike_data = [
            index
            for index, cells in enumerate(leading)
            if kinds and len(cells) >= sample.width and not any(_fits(cells, kinds))
        ]
        if unlike_data:
            # A title may have as many cells as the header, or more words than there are columns.
            index = max(unlike_data, key=lambda at: (len(leading[at]) == sample.width, at))
            if len(leading[index]) == sample.width or header:
                return Start(index, header=True)
    titles = next((at for at, cells in enumerate(leading) if not _is_title(cells, kinds)), 0)
    return Start(titles, header=bool(header))


def find_named_header(
    sample: Sample, wanted: list[str], rows: int = _MAX_LEADING_ROWS
) -> int | None:
    """Return the first row that names both ends of an edge, or holds all the wanted names."""
    wanted_names = {plain(name) for name in wanted}
    full_rows = 0
    for index, (_, cells) in enumerate(sample.rows[:rows]):
        below = sample.after(index + 1)
        if wanted and wanted_names <= {plain(cell) for cell in cells[:MAX_COLUMNS]}:
            return index
        # "Calls from Oslo to Rome" is a title: a header has as many cells as the rows under it.
        sentence = len(cells) != below.width and _names_ends(below.rows[:2])
        ends = next(find_ends(cells), None)
        if ends and not sentence and not _has_values(cells[min(ends.u, ends.v) :][:3]):
            weak_but_first = ends.usual and full_rows <= (
                1 if _stands_over_values(cells, below) else 0
            )
            if ends.sure or (weak_but_first and not _is_edge(cells, ends, below)):
                return index
        full_rows += len(cells) == sample.width
    return None


def _names_ends(rows: list[Row]) -> bool:
    return any(ends.sure or ends.usual for row in rows for ends in find_ends(row.cells))


def _has_values(cells: list[str]) -> bool:
    return any(is_number(cell) or is_date(cell) for cell in cells[:MAX_COLUMNS])


def _reappears(name: str, cells: list[str], below: Sample) -> bool:
    return any(name in other and other != cells for _, other in below.rows)


def _is_edge(cells: list[str], ends: Ends, below: Sample) -> bool:
    """Tell whether names such as a and b, or node1 and node2, are the first of many such ids."""
    if _has_values(cells):
        return True
    alike = re.compile(rf"{ends.stem}(\d+|\w)" if ends.stem else r"[^\W\d]")
    return any(
        _reappears(cells[column], cells, below)
        or below.holds(column, lambda cell: alike.fullmatch(plain(cell)))
        for column in (ends.u, ends.v)
    ) and not _stands_over_values(cells, below)


def _stands_over_values(cells: list[str], below: Sample) -> bool:
    columns = range(min(len(cells), MAX_COLUMNS))
    return any(below.holds(column, lambda cell: _has_values([cell])) for column in columns)


def _column_kinds(sample: Sample) -> Kinds:
    """Return a test for each column whose values a name would stand out from."""
    body = Sample([row for row in sample.rows if len(row.cells) == sample.width][1:][-200:])
    kinds: Kinds = {}
    for column in range(min(sample.width, MAX_COLUMNS)):
        for test in (is_number, is_date, _is_code):
            if body.holds(column, test, 0.95 if test is _is_code else 0.7):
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
