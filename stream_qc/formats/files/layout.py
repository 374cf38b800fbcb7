"""What detection learns about a file, and the row parsers act on."""

from dataclasses import dataclass, field
from typing import Literal

from stream_qc.native._tables import DateOrder
from stream_qc.text import quoted
from stream_qc.updates import Op

WHITE_SPACE = " "
JSON_LINES = "JSON Lines"

# `clock` is a time of day beside a date; `sign` is a number that deletes if it is negative.
Role = Literal["u", "v", "time", "clock", "op", "sign", "weight"]
Columns = dict[Role, int]


@dataclass(kw_only=True)
class Layout:
    format: str
    delimiter: str = WHITE_SPACE
    comment_marks: tuple[str, ...] = ()
    columns: Columns = field(default_factory=dict)
    header: list[str] = field(default_factory=list)  # The row as written, if there is one.
    names: list[str] = field(default_factory=list)  # One for each column, if they have any.
    fields: dict[Role, str] = field(default_factory=dict)  # For JSON Lines, in place of columns.
    lines_before_rows: int = 0
    max_cells: int | None = None
    op_words: dict[str, Op] = field(default_factory=dict)
    numeric_ids: bool = False
    actions: bool = False  # Whether `u` is an actor and `v` an item.
    bipartite: bool = False
    directed: bool = False
    declared_rows: int | None = None
    ages: bool = False  # Whether an initial graph keeps its times.

    time_form: str = ""
    time_unit: str = "s"
    time_optional: bool = False
    dates_only: bool = False
    date_order: DateOrder = DateOrder.YEAR_FIRST
    time_scale: tuple[float, float] = (1, 1)  # So many seconds in so many units.
    spreadsheet_days: bool = False  # Whether times count the days since the end of 1899.

    # Guesses that could change the result. Each names the flag that overrides it.
    doubts: list[str] = field(default_factory=list)

    def name_of(self, column: int) -> str:
        return self.names[column] if column < len(self.names) else ""

    def label(self, column: int) -> str:
        name = self.name_of(column)
        if self.format == JSON_LINES:
            return f"field {quoted(name, 30)}"
        return f"column {column + 1}{f' {quoted(name, 30)}' if name else ''}"


def fold_case(word: str) -> str:
    """Lower an op word as the native parser does, which is only in ASCII."""
    return word.encode().lower().decode()
