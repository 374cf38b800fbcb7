"""One group in full, along its own life: its size, who was in it when, ties and evidence."""

import numpy as np

from stream_qc.views import words
from stream_qc.views.page import evidence, markup, pictures
from stream_qc.views.page.axis import BINS, Axis, Floats, axis_of
from stream_qc.views.page.drawn_graph import DrawnGraph
from stream_qc.views.page.group_history import TIE_PERCENTS, Life

_RELATIVES_NAMED = 12


def group_card(graph: DrawnGraph, life: Life, rows: int) -> str:
    label, history = graph.axis.label, graph.history
    story = [
        f"{graph.origin(life)} at {label(life.events[0])}",
        graph.fate(life) + (f" at {label(life.last_event)}" if life.ended else ""),
    ]
    relatives = [
        _relatives(graph, "split off", history.split_off.get(life.id, [])),
        _relatives(graph, "merged in", history.merged_in.get(life.id, [])),
    ]
    figures = {"largest": f"{life.peak:,}"}
    if life.largest.size:
        figures["density then"] = f"{life.largest.density:.2f}"
        figures["ever members"] = f"{len(life.tie_levels):,}"
    if not life.ended:
        figures["at the end"] = f"{life.sizes[-1]:,}"
    figures["lasted"] = graph.lasted(life)
    return (
        f'<section id="{graph.anchor(life.id)}" class="card g{graph.colour(life)}">'
        f'<div class="summary"><div><h2>Group {life.id} '
        f"<small>of {markup.name(history.graph)}</small></h2>"
        f"<p>{' · '.join(story)}</p><p>{' · '.join(filter(None, relatives))}</p>"
        f"</div>{markup.tiles(figures)}</div>"
        f"{_pictures(graph, life, rows) if life.tie_levels else markup.names(life.members)}"
        f"{evidence.in_full(life.evidence, label(life.evidence_event))}"
        f"{evidence.at_largest(life.largest.evidence, life.evidence)}</section>"
    )


def _relatives(graph: DrawnGraph, relation: str, ids: list[int]) -> str:
    if not ids:
        return ""
    named, rest = ", ".join(map(graph.link, ids[:_RELATIVES_NAMED])), len(ids) - _RELATIVES_NAMED
    more = f" and {rest:,} more" if rest > 0 else ""
    return f"{'group' if len(ids) == 1 else 'groups'} {named}{more} {relation}"


def _pictures(graph: DrawnGraph, life: Life, rows: int) -> str:
    # A live group stays as it is until the graph's last event.
    events, sizes = [*life.events, life.last_event], np.append(life.sizes, float(life.sizes[-1]))
    axis = graph.axis.zoomed(events)
    if axis.start == axis.end:  # A life within one instant still spans some updates.
        axis = axis_of(graph.history, by_update=True).zoomed(events)
    chart = ""
    if len(set(life.sizes) - {0}) > 1:
        chart = markup.heading("Size", "members" + _unit(axis))
        chart += markup.count_chart(axis, sizes, "The group's size over time", levels=3)
    return chart + _members(life, axis, graph.colour(life), rows)


def _members(life: Life, axis: Axis, colour: int, rows: int) -> str:
    ties = dict(zip(life.largest.members, life.largest.ties, strict=True))

    def precedence(name: str) -> tuple[bool, float, str]:
        levels, starts = _tie_levels(life, name, axis)
        return name not in ties, -round(np.diff(starts, append=BINS)[levels > 0].sum(), 6), name

    everyone = sorted(life.tie_levels, key=precedence)
    drawn = sorted(everyone[:rows], key=lambda name: (life.tie_levels[name][0], -ties.get(name, 0)))
    lanes = []
    for name in drawn:
        _, levels = axis.extremes(*_tie_levels(life, name, axis))
        bars = pictures.presence_bars(levels / len(TIE_PERCENTS), [colour] * BINS)
        lanes.append(
            f'<div class="lane"><span>{markup.name(name)}</span>'
            f"{pictures.svg(bars, 1, 'When it was a member')}"
            f"<i>{f'{ties[name]:,}/{life.peak - 1:,}' if name in ties else ''}</i></div>"
        )
    ticks = markup.ticks(axis) if axis.start < axis.end else ""
    note, rest = "in the order in which they joined" + _unit(axis), ""
    if others := everyone[rows:]:
        note = f"{len(drawn):,} of {len(everyone):,}, {note}"
        rest = f"<p>{words.count(len(others), 'other member')}</p>{markup.names(others)}"
    return (
        f"{markup.heading('Members', note + _key())}"
        f'<div class="plot lanes"><em>ties at its largest</em>{ticks}'
        f"{''.join(lanes)}</div>{rest}"
    )


def _tie_levels(life: Life, name: str, axis: Axis) -> tuple[Floats, Floats]:
    """A member's tie levels, and the places on the group's own axis from which they hold."""
    changes = np.asarray(life.tie_levels[name])
    return np.append(0.0, changes[1::2]), np.append(0, axis.places[changes[::2]])


def _unit(axis: Axis) -> str:
    return "" if axis.timed or axis.start == axis.end else ", along the updates"


def _key() -> str:
    labels = [f"under {TIE_PERCENTS[1]}%", *(f"{at}%+" for at in TIE_PERCENTS[1:-1]), "all"]
    swatches = "".join(
        f'<b style="opacity:{level / len(labels):g}"></b>{label}'
        for level, label in enumerate(labels, 1)
    )
    return markup.key(f"tied to{swatches} of the others")
