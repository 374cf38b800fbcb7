"""A table's first rows, and what kind of value each column holds."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from statistics import correlation
from typing import NamedTuple, Self

from stream_qc.formats.files.layout import Layout
from stream_qc.native import _tables
from stream_qc.native._tables import DateOrder

SAMPLE_ROWS = 1000
ENOUGH_ROWS = 4  # Fewer show no pattern.
MAX_COLUMNS = 256  # Detection looks no further to the right.
_UNIX_TIME_FROM = 1e8  # March 1973.
_UNIX_NANOSECONDS_UNTIL = 5e18


class Row(NamedTuple):
    line: int  # Counted from 0.
    cells: list[str]


@dataclass(frozen=True)
class Sample:
    rows: list[Row]
    _counts: dict[int, Counter[str]] = field(default_factory=dict, compare=False)

    @classmethod
    def of(
        cls, text: bytes, delimiter: str, comment_marks: tuple[str, ...], limit: int = SAMPLE_ROWS
    ) -> Self:
        return cls([Row(*row) for row in _tables.split_rows(text, delimiter, comment_marks, limit)])

    @classmethod
    def of_rows(cls, text: bytes, layout: Layout, limit: int = SAMPLE_ROWS) -> Self:
        """Return the rows below whatever the layout already knows to be no data."""
        rows = cls.of(text, layout.delimiter, layout.comment_marks, limit).rows
        return cls([row for row in rows if row.line >= layout.lines_before_rows])

    def after(self, count: int) -> "Sample":
        return Sample(self.rows[count:])

    def with_later_rows(self, text: bytes, layout: Layout) -> "Sample":
        """Add rows from all over the text, since the first of a sorted file are all alike."""
        later = Sample.of(later_lines(text), layout.delimiter, layout.comment_marks).rows
        # A line may be the middle of a quoted cell.
        return Sample(self.rows + [row for row in later if len(row.cells) == self.width])

    def first(self, count: int) -> list[list[str]]:
        return [row.cells for row in self.rows[:count]]

    @cached_property
    def width(self) -> int:
        """The usual number of cells in a row, not counting titles of one cell."""
        widths = Counter(len(row.cells) for row in self.rows if len(row.cells) > 1)
        return max(widths, key=widths.__getitem__, default=0)

    def share_of_rows(self, test: Callable[[list[str]], object]) -> float:
        return sum(bool(test(row.cells)) for row in self.rows) / max(len(self.rows), 1)

    def values(self, column: int) -> list[str]:
        """Return a column's cells, less the empty ones."""
        return [cells[column] for _, cells in self.rows if column < len(cells) and cells[column]]

    def counts(self, column: int) -> Counter[str]:
        if column not in self._counts:
            self._counts[column] = Counter(self.values(column))
        return self._counts[column]

    def pairs(self, first: int, second: int) -> list[tuple[str, str]]:
        last = max(first, second)
        return [(cells[first], cells[second]) for _, cells in self.rows if last < len(cells)]

    def holds(self, column: int, test: Callable[[str], object], share: float = 0.6) -> bool:
        """Tell whether most of a column passes a test. The rest may be bad rows."""
        counts = self.counts(column)
        total, failed = counts.total(), 0
        for value, count in counts.items():
            failed += 0 if test(value) else count
            if total - failed < share * total:
                return False
        return bool(counts)

    def is_key(self, column: int) -> bool:
        counts = self.counts(column)
        return len(counts) == counts.total() >= ENOUGH_ROWS

    def rises(self, column: int) -> bool:
        numbers = self._numbers(column)
        return bool(numbers) and numbers == sorted(numbers)

    def drifts(self, column: int) -> bool:
        """Tell whether the numbers follow the order of the rows, if only roughly."""
        numbers = self._numbers(column)
        rank = {number: at for at, number in enumerate(sorted(set(numbers)))}
        ranks = [rank[number] for number in numbers]  # The numbers themselves could overflow.
        return len(rank) > 2 and abs(correlation(ranks, range(len(ranks)))) > 0.85

    def _numbers(self, column: int) -> list[float]:
        """Return nothing unless all are numbers."""
        cells = self.values(column)
        numbers = [n for cell in cells if (n := _tables.parse_number(cell)) is not None]
        return numbers if len(numbers) == len(cells) else []


def later_lines(text: bytes) -> bytes:
    """Return up to SAMPLE_ROWS lines, evenly spread over what follows the first so many."""
    lines, at = [], 0
    for _ in range(SAMPLE_ROWS):
        at = text.find(b"\n", at) + 1 or len(text)
    step = (len(text) - at) // SAMPLE_ROWS
    while end := text.find(b"\n", at) + 1:
        lines.append(text[at:end])
        at = text.find(b"\n", max(at + step, end - 1)) + 1 or len(text)
    return b"".join(lines)


def is_number(cell: str) -> bool:
    return _tables.parse_number(cell) is not None


def is_whole_number(cell: str) -> bool:
    return (cell.isascii() and cell.isdigit()) or _tables.parse_whole_float(cell) is not None


def is_measure(cell: str) -> bool:
    """Tell a number with a fraction. One with a leading zero, such as 0704.0001, is a code."""
    return not (_tables.parse_number(cell) or 0.0).is_integer() and not re.match(r"0\d", cell)


def is_unix_time(cell: str) -> bool:
    return _UNIX_TIME_FROM <= (_tables.parse_number(cell) or 0) < _UNIX_NANOSECONDS_UNTIL


def is_date(cell: str) -> bool:
    # With a short year, dots more likely part a version or an address: 1.2.10.
    if is_number(cell) or re.fullmatch(r"\d\d?\.\d\d?\.\d\d", cell):
        return False
    orders = (DateOrder.DAY_FIRST, DateOrder.MONTH_FIRST)
    return any(_tables.parse_date(cell, order) is not None for order in orders)


def is_compact_date(cell: str) -> bool:
    """Tell whether the cell is a day as 20240301 or a moment as 20240301103000."""
    compact = re.fullmatch(r"(19|20)\d{6}(\d{6})?", cell)
    return bool(compact) and _tables.parse_date(cell, DateOrder.YEAR_FIRST) is not None


def is_clock(cell: str) -> bool:
    return bool(re.match(r"\d\d?:\d\d", cell))
