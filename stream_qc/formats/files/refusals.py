"""Words the refusal of a file whose reading is unclear: why, its first rows, and what to pass."""

import shlex

from stream_qc.errors import InputError
from stream_qc.formats.files.layout import Columns, Layout
from stream_qc.formats.files.sample import Sample
from stream_qc.text import printable

_ROWS_SHOWN = 3
_LINE_WIDTH = 200
_COLUMNS_IN_ORDER = 6


def unclear(reason: str, rows: list[list[str]], remedy: str) -> InputError:
    lines = [printable(" | ".join(cells[:_LINE_WIDTH])) for cells in rows[: _ROWS_SHOWN + 1]]
    shown = "".join(f"  {s[:_LINE_WIDTH]}{'…' * (len(s) > _LINE_WIDTH)}\n" for s in lines if s)
    return InputError(f"{reason}. It begins:\n{shown}{remedy}")


def unclear_columns(reason: str, sample: Sample, layout: Layout, likely: Columns) -> InputError:
    remedy = f"Say which columns hold what, as in {columns_flag(layout, likely)}"
    return unclear(reason, [layout.names, *sample.first(_ROWS_SHOWN)], remedy)


def columns_flag(layout: Layout, columns: Columns) -> str:
    """Return the flag that gives these roles, quoted for a shell."""
    words = {"u": "actor", "v": "item"} if layout.actions else {}
    if not layout.names and max(columns.values()) < _COLUMNS_IN_ORDER:
        roles = {at: words.get(role, role) for role, at in columns.items() if role != "clock"}
        return f"--columns {','.join(roles.get(at, '_') for at in range(max(roles) + 1))}"
    items = [
        f"{words.get(role, role)}={_reference(layout, columns[role])}"
        for role in ("u", "v", "time", "op")
        if role in columns
    ]
    return f"--columns {shlex.quote(','.join(items))}"


def _reference(layout: Layout, column: int) -> str:
    name = layout.name_of(column)
    usable = name.isprintable() and "," not in name and 0 < len(name) < 60 and not name.isdecimal()
    return name if usable and layout.names.index(name) == column else str(column + 1)
