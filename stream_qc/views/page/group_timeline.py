"""The timeline of groups: a bar for each life, and an arrow for each split and merge."""

from collections.abc import Iterator

import numpy as np

from stream_qc.views import words
from stream_qc.views.page import markup, pictures
from stream_qc.views.page.drawn_graph import DrawnGraph
from stream_qc.views.page.group_history import Life

_KEY = '<b class="split"></b>split<b class="merge"></b>merge'
_BAR_HEIGHT = 100
_THINNEST = 28
_RINGS_IN_A_ROW = 100


def group_timeline(graph: DrawnGraph, lives: list[Life]) -> str:
    peak, total = max(life.peak for life in lives), len(graph.history.lives)
    rows = {life.id: row for row, life in enumerate(lives)}
    note, key = "thicker while a group is larger; those in colour are drawn in full below", _KEY
    if len(lives) < total:
        note = f"{len(lives):,} of {total:,}; {note}"
        key += '<b class="circle"></b>with a group not drawn'
    return (
        f"{markup.heading('Lives', note + markup.key(key))}"
        f'<div class="plot lives"><em>largest</em>{markup.ticks(graph.axis)}'
        f"{''.join(_lane(graph, life, peak) for life in lives)}"
        f"{_arrows(graph, rows)}</div>"
    )


def _lane(graph: DrawnGraph, life: Life, peak: int) -> str:
    hint = f"group {life.id}: {graph.lasted(life)}, at most {words.count(life.peak, 'member')}"
    return (
        f'<div class="lane g{graph.colour(life)}" title="{hint}">'
        f"<span>{graph.link(life.id, 'group ')}</span>"
        f"{pictures.svg(_bar(graph, life, peak), _BAR_HEIGHT, 'Its size over time')}"
        f"<i>{life.peak:,}</i></div>"
    )


def _bar(graph: DrawnGraph, life: Life, peak: int) -> str:
    starts = np.append(0, graph.axis.places[np.asarray(life.events)])
    _, sizes = graph.axis.extremes(np.append(0.0, life.sizes), starts)
    first = int(starts[1])
    sizes[first] = sizes[first] or life.peak  # Only its `vanished` was read.
    half = (sizes / max(peak, 1) * _BAR_HEIGHT).clip(_THINNEST) / 2
    shapes = []
    for start, end in pictures.runs(sizes > 0):
        upper = pictures.steps(start, _BAR_HEIGHT / 2 - half[start:end])
        lower = pictures.steps(start, _BAR_HEIGHT / 2 + half[start:end])
        shapes.append(f'<polygon points="{" ".join(upper + lower[::-1])}"/>')
    return "".join(shapes)


def _arrows(graph: DrawnGraph, rows: dict[int, int]) -> str:
    """An arrow between two rows, or a ring on one of them if the other group has no row."""
    arrows = {}
    for kind, at, source, target, hint in _splits_and_merges(graph, rows):
        ends = [rows[id_] for id_ in (source, target) if id_ in rows]
        shape = "ring" if len(ends) == 1 else "down" if ends[0] < ends[1] else "up"
        # Rings that would cover each other are drawn once, which bounds their number.
        arrows[kind, round(at * _RINGS_IN_A_ROW), *ends] = (
            f'<div class="arrow {kind} {shape}" title="{hint}" '
            f'style="left:{at:.2%};--top:{min(ends)};--rows:{max(ends) - min(ends)}"></div>'
        )
    return "".join(arrows.values())


def _splits_and_merges(
    graph: DrawnGraph, rows: dict[int, int]
) -> Iterator[tuple[str, float, int, int, str]]:
    """Those that touch a row, as (kind, place, source, target, description)."""
    for life in graph.history.lives.values():
        if (parent := life.split_from) and (life.id in rows or parent in rows):
            hint = f"group {life.id} split from group {parent}"
            yield "split", graph.extent(life)[0], parent, life.id, hint
        if (heir := life.merged_into) and (life.id in rows or heir in rows):
            hint = f"group {life.id} merged into group {heir}"
            yield "merge", graph.extent(life)[1], life.id, heir, hint
