"""The list of all groups, in folded parts: a browser lays out only those that are opened."""

from itertools import accumulate

from stream_qc.views.page import evidence, markup
from stream_qc.views.page.drawn_graph import DrawnGraph
from stream_qc.views.page.group_history import Life

_UNFOLDED = 40
_PART_SIZES = (100, 250, 500, 1000)
_MOST_PARTS = 20
_NAMES_SHOWN = 24
_COLUMNS = ("group", "life", "from", "lasted", "largest", "members at its largest")
_HEAD = f"<tr>{''.join(f'<th>{column}</th>' for column in _COLUMNS)}</tr>"


def group_list(graph: DrawnGraph, characters: int) -> str:
    """The best ranked groups unfold to their whole evidence, while it fits in `characters`."""
    lengths = accumulate(sum(map(len, life.evidence)) for life in graph.listed)
    whole = {life for life, used in zip(graph.listed, lengths, strict=True) if used <= characters}
    lives, total = sorted(graph.listed, key=lambda life: life.id), len(graph.history.lives)
    title, note = "All groups", "--group ID draws one in full"
    if len(lives) < total:
        title, note = "Groups", f"the {len(lives):,} largest or longest-lived of {total:,}; {note}"
    if len(lives) <= _UNFOLDED:
        body = _table(graph, lives, whole)
    else:
        step = next((n for n in _PART_SIZES if n * _MOST_PARTS >= len(lives)), _PART_SIZES[-1])
        parts = (lives[at : at + step] for at in range(0, len(lives), step))
        body = "".join(_part(graph, part, whole) for part in parts)
    return f'<section class="list">{markup.heading(title, note)}{body}</section>'


def _part(graph: DrawnGraph, lives: list[Life], whole: set[Life]) -> str:
    start = graph.axis.label(min(life.events[0] for life in lives))
    live, peak = sum(not life.ended for life in lives), max(life.peak for life in lives)
    return (
        f"<details><summary><b>{lives[0].id} to {lives[-1].id}</b> from {start} · "
        f"largest {peak:,} · {live:,} live</summary>{_table(graph, lives, whole)}</details>"
    )


def _table(graph: DrawnGraph, lives: list[Life], whole: set[Life]) -> str:
    return f"<table>{_HEAD}{''.join(_row(graph, life, life in whole) for life in lives)}</table>"


def _row(graph: DrawnGraph, life: Life, unfolds: bool) -> str:
    start, end = graph.extent(life)
    names = " ".join(map(markup.name, life.members[:_NAMES_SHOWN]))
    notes = [f"and {life.peak - _NAMES_SHOWN:,} more"] if life.peak > _NAMES_SHOWN else []
    notes += [graph.origin(life)] if life.split_from else []
    notes += [graph.fate(life)] if life.merged_into or not life.ended else []
    remarks = f" <small>{' · '.join(notes)}</small>" if notes else ""
    # A chosen group's anchor is on its card. The cells' end tags are optional, and would add up.
    if colour := graph.colour(life):
        opening = f'<tr class="g{colour}"><td>{graph.link(life.id)}'
    else:
        opening = f'<tr id="{graph.anchor(life.id)}"><td>{life.id}'
    return (
        f'{opening}<td><div><b style="left:{start:.1%};width:{end - start:.1%}"></b></div>'
        f"<td>{graph.axis.label(life.events[0])}<td>{graph.lasted(life)}<td>{life.peak:,}"
        f"<td>{names}{remarks}{evidence.in_brief(life.evidence, unfolds=unfolds)}\n"
    )
