"""Lines of text for a terminal: names, columns and rules that fit a width."""

from rich.cells import cell_len
from rich.text import Text

from stream_qc.events import Event
from stream_qc.views import words

ACCENT, JOINED, LEFT = "cyan", "green", "red"
_NAME_CELLS = 28


def flow(
    names: list[str],
    width: int,
    height: int,
    *,
    style: str = "",
    sign: str = "",
    marked: frozenset[str] = frozenset(),
) -> list[Text]:
    """As many whole names as fit in the lines, then a count of the rest."""
    lines = [Text()]
    for done, name in enumerate(names):
        piece = Text(sign, style).append(label(name, f"bold {JOINED}" if name in marked else style))
        if lines[-1] and lines[-1].cell_len + 2 + piece.cell_len > width and len(lines) < height:
            lines.append(Text())
        gap = "  " if lines[-1] else ""
        rest = len(names) - done
        reserved = cell_len(f"  … {rest - 1:,} more") if rest > 1 and len(lines) == height else 0
        if not lines[-1]:
            piece.truncate(max(width - reserved, 4), overflow="ellipsis")
        elif lines[-1].cell_len + len(gap) + piece.cell_len + reserved > width:
            lines[-1].append(f"{gap}… {rest:,} more", "dim")
            break
        lines[-1].append(gap).append(piece)
    return lines


def label(name: str, style: str, cells: int = _NAME_CELLS) -> Text:
    # Text, unlike a plain string, is never read as markup.
    text = Text(words.name(name), style)
    text.truncate(min(max(cells, 4), _NAME_CELLS), overflow="ellipsis")
    return text


def align(rows: list[list[Text]]) -> list[Text]:
    widths = [max(cell.cell_len for cell in column) for column in zip(*rows, strict=True)]
    lines = [Text() for _ in rows]
    for line, row in zip(lines, rows, strict=True):
        for cell, width in zip(row, widths, strict=True):
            line.append(cell).append(" " * (width - cell.cell_len + 2))
    return lines


def ends(left: Text, right: Text, width: int) -> Text:
    """One line with a text at each end, or only the left one if both do not fit."""
    gap = width - left.cell_len - right.cell_len
    parts = (left, " " * gap, right) if gap > 0 else (left,)
    return Text.assemble(*parts)


def rule(title: str, width: int) -> Text:
    # There are no side borders: terminals differ on how wide some scripts are, and would bend them.
    line = "─" * (width - cell_len(title) - 4)
    return Text.assemble(("── ", "dim"), (title, "bold"), " ", (line, "dim"))


def figures(event: Event) -> Text:
    density = f"   {words.count(event.edges, 'edge')}   density {event.density:.3f}"
    size = words.count(event.size, "member")
    return Text.assemble((size, f"bold {ACCENT}"), density if event.size else "")
