"""Shortens the items of a group's evidence, such as URLs and hashes, so that they still differ."""

import re
from bisect import bisect_left

from rich.cells import cell_len

from stream_qc.text import printable

MOST_ITEMS = 10  # As many as an event should have. A longer list is cut.
_LEAST_CELLS = 8
_SCHEME = re.compile(r"^https?://(www\.)?")


def shortened(items: list[str], cells: int) -> list[str]:
    """Each item as harmless text of at most this width. A long one loses its middle."""
    items, cells = items[:MOST_ITEMS], max(cells, _LEAST_CELLS)
    cuts = {item: _without_middle(item, cells) for item in items}
    labels = []
    for item in items:
        alike = [other for other, cut in cuts.items() if other != item and cut == cuts[item]]
        if alike and not _fits(item, cells):
            differs_at = max(_first_difference(item, other) for other in alike)
            labels.append(_around(item, differs_at, cells))
        else:
            labels.append(cuts[item])
    return labels


def _without_middle(item: str, cells: int) -> str:
    if _fits(item, cells):
        return printable(item)
    item = _SCHEME.sub("", item)
    if _fits(item, cells):
        return printable(item)
    head, tail = _start(item, cells // 2), _start(item[: -cells - 1 : -1], (cells - 1) // 2)[::-1]
    return printable(f"{head}…{tail}")


def _around(item: str, at: int, cells: int) -> str:
    """The item's start, and the part around one of its characters."""
    before = _start(item[max(at - cells, 0) : at][::-1], cells // 8)[::-1]
    start = 0 if _fits(item[:at], cells // 2) else at - len(before)
    head = _start(_SCHEME.sub("", item[:start]), cells // 3) + "…" if start else ""
    part = _start(item[start:], cells - _width(head) - 1)
    return printable(head + part) + ("…" if start + len(part) < len(item) else "")


def _first_difference(one: str, other: str) -> int:
    shortest = min(len(one), len(other))
    return bisect_left(range(shortest), True, key=lambda at: one[: at + 1] != other[: at + 1])


def _fits(text: str, cells: int) -> bool:
    return len(text) <= cells and _width(text) <= cells


def _start(text: str, cells: int) -> str:
    """The longest start that fits. Cutting before escaping keeps each escape whole."""
    text = text[:cells]
    while (excess := _width(text) - cells) > 0:
        text = text[: -max(excess // len(r"\u202e"), 1)]
    return text


def _width(text: str) -> int:
    """Joiners and emoji selectors count as a cell, so a cut beside one never widens the text."""
    return cell_len(printable(text).replace("\u200d", " ").replace("\ufe0f", " "))
