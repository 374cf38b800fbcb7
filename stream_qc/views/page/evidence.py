"""A group's evidence on the page. An item is always text, also if it is a URL."""

import html

from stream_qc.text import printable
from stream_qc.views.items import MOST_ITEMS, shortened
from stream_qc.views.page import markup

_CELLS_UNFOLDED = 120
_CHARACTERS_IN_A_COLUMN = 40
_CELLS_IN_BRIEF = 32
_ITEMS_IN_BRIEF = 3


def in_full(items: list[str], as_of: str) -> str:
    """A heading and the ranked items, or nothing if there are none."""
    if not items:
        return ""
    note = f"the items that support the most edges among the members, as of {as_of}"
    return markup.heading("Evidence", note) + _ranked(items)


def at_largest(items: list[str], latest: list[str]) -> str:
    """Under a window, a group's last event has only the items that were left by then."""
    if set(items) <= set(latest):
        return ""
    return markup.heading("Earlier evidence", "when the group was at its largest") + _ranked(items)


def in_brief(items: list[str], *, unfolds: bool = True) -> str:
    """One line with the first items. It unfolds to them all, unless it hides nothing."""
    if not items:
        return ""
    items = items[:MOST_ITEMS]
    labels = shortened(items, _CELLS_IN_BRIEF)[:_ITEMS_IN_BRIEF]
    rest = len(items) - len(labels)
    line = f"evidence {' '.join(map(_text, labels))}{f' and {rest} more' if rest else ''}"
    if labels == items or not unfolds:
        return f'<p class="evidence">{line}</p>'
    return f'<details class="evidence"><summary>{line}</summary>{_ranked(items)}</details>'


def _ranked(items: list[str]) -> str:
    entries = []
    for item, label in zip(items, shortened(items, _CELLS_UNFOLDED), strict=False):
        entry = _text(item)
        if label != printable(item):
            entry = f"<details><summary>{_text(label)}</summary>{entry}</details>"
        entries.append(f"<li>{entry}</li>")
    short = max(map(len, items)) <= _CHARACTERS_IN_A_COLUMN
    return f'<ol class="items{" short" if short else ""}">{"".join(entries)}</ol>'


def _text(item: str) -> str:
    """Unlike `markup.name`, it cuts nothing."""
    return f"<bdi>{html.escape(printable(item))}</bdi>"
