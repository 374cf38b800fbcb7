"""A group's evidence on a terminal: a column beside its members, or a panel of its own."""

from collections.abc import Callable
from typing import NamedTuple

from rich.cells import cell_len
from rich.text import Text

from stream_qc.views.items import MOST_ITEMS, shortened
from stream_qc.views.terminal.layout import align, rule

CELLS_FOR_A_COLUMN = 30
_STYLE = "yellow"
_CELLS_FOR_MEMBERS_TOO = 40
_CELLS_IN_A_ROW = 24  # With fewer, little of a URL is left.
_CELLS_IN_A_PANEL = 32
_GAP = 2


class Row(NamedTuple):
    """A line of a table, which its members and evidence are to complete."""

    line: Text
    members: Callable[[int], Text]  # Given a width.
    evidence: list[str]


def complete_rows(head: Text, rows: list[Row], width: int) -> None:
    """Append the members, and the evidence if a row has any. A narrow table has only that."""
    room = width - rows[0].line.cell_len
    if not any(row.evidence for row in rows):
        head.append("members", "dim")
        for row in rows:
            row.line.append(row.members(room))
        return
    if room >= _CELLS_FOR_MEMBERS_TOO:
        cells = [[Text("members", "dim")], *([row.members(room * 2 // 5)] for row in rows)]
        for line, cell in zip([head, *(row.line for row in rows)], align(cells), strict=True):
            line.append(cell).append(" ")
    head.append("evidence", "dim")
    for row in rows:
        row.line.append(_first_items(row.evidence, width - row.line.cell_len)).rstrip()


def evidence_panel(items: list[str], width: int, height: int, *, ended: bool) -> list[Text]:
    """A titled, numbered list of at most this height, or nothing if no item fits."""
    items, room = items[:MOST_ITEMS], height - 2
    if not items or room < 1:
        return []
    title = "Last evidence" if ended else "Evidence"
    note = ": the items behind the most edges" if width >= 56 else ""
    lines = [Text(), rule(title + note, width)]
    if room == 1:
        return [*lines, _first_items(items, width)]

    # There are as many columns as keep the items whole, or more if lines are short.
    digits = len(str(len(items)))
    margin, usable = digits + 2 * _GAP + 1, width + _GAP + 1
    whole = usable // (max(map(cell_len, shortened(items, width))) + margin)
    needed = min(-(-len(items) // room), usable // (_CELLS_IN_A_PANEL + margin))
    columns = max(whole, needed, 1)
    labels = shortened(items, usable // columns - margin)
    if columns * room < len(items):
        labels = labels[: columns * (room - 1)]
    cells = align(
        [[Text(f"{n:>{digits}}", "dim"), Text(text, _STYLE)] for n, text in enumerate(labels, 1)]
    )
    rows = -(-len(cells) // columns)
    for row in range(rows):
        lines.append(Text(" ").join(cells[row::rows]))
        lines[-1].rstrip()
    if rest := len(items) - len(labels):
        lines.append(Text(f"… {rest} more; --json prints all", "dim"))
    return lines


def _first_items(items: list[str], width: int) -> Text:
    """As many items as stay readable on one line, then a count of the rest."""
    items = items[:MOST_ITEMS]
    widths = [cell_len(text) for text in shortened(items, _CELLS_IN_A_ROW)]
    for shown in range(len(items), 0, -1):
        more = f"  … {len(items) - shown} more" if shown < len(items) else ""
        spare = width - len(more) - sum(widths[:shown]) - _GAP * (shown - 1)
        if spare >= 0 or shown == 1:
            break
    else:
        return Text()
    if spare >= 0:
        cells = max(widths[:shown]) + spare // shown
    else:
        cells, more = width, ""
    labels = shortened(items, cells)[:shown]
    return Text.assemble(((" " * _GAP).join(labels), _STYLE), (more, "dim"))
