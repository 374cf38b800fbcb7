"""The sections for graphs whose largest set was followed."""

import heapq
import math

import numpy as np

from stream_qc.events import evidence_of
from stream_qc.views import words
from stream_qc.views.page import evidence, markup, pictures
from stream_qc.views.page.axis import BINS, Axis, axis_of, round_step
from stream_qc.views.page.history import GROUPS_KEPT, Group, History
from stream_qc.views.page.options import Options


def sections(histories: list[History], options: Options) -> list[str]:
    ranked = sorted(histories, key=lambda history: (-max(history.sizes), -len(history)))
    drawn = ranked[: options.graphs]
    parts = [_overview(ranked, len(drawn), options.by_update)] if len(ranked) > 1 else []
    return parts + [_graph(history, i, options) for i, history in enumerate(drawn)]


def _overview(ranked: list[History], drawn: int, by_update: bool) -> str:
    rows = [
        markup.graph_row(
            history.graph,
            f"graph-{i}" if i < drawn else None,
            [max(history.sizes), history.sizes[-1], len(history)],
            axis_of(history, by_update),
            np.asarray(history.sizes, float),
        )
        for i, history in enumerate(ranked[: max(drawn, markup.GRAPHS_LISTED)])
    ]
    columns = ["largest", "last", "events", "size over its own time"]
    return markup.graph_table(columns, rows, "largest set first", drawn, len(ranked))


def _graph(history: History, number: int, options: Options) -> str:
    axis = axis_of(history, options.by_update)
    groups = heapq.nlargest(
        GROUPS_KEPT, history.groups, key=lambda g: (axis.length(g.start, g.end), -g.start)
    )
    figures = {
        "largest set": max(history.sizes),
        "last set": history.sizes[-1],
        "ever members": len(history.turns),
    }
    return "\n".join(
        [
            f'<section id="graph-{number}">{markup.summary(history, axis, figures)}',
            _size_and_density(history, axis),
            _timeline(history, axis, groups, options.rows),
            _last_set(history, axis) + _groups(axis, groups),
            "</section>",
        ]
    )


def _size_and_density(history: History, axis: Axis) -> str:
    sizes = np.asarray(history.sizes, float)
    densities = np.where(sizes > 0, np.asarray(history.densities).clip(0, 1), np.nan)
    spread = max(1 - np.fmin.reduce(densities, initial=1), 0.1)
    density_step = round_step(spread / 2 - 1e-9)
    bottom = 1 - math.ceil(spread / density_step - 1e-9) * density_step
    return (
        markup.heading("Size", "members; the band spans the least and the most")
        + markup.count_chart(axis, sizes, "The set's size over time")
        + markup.heading("Density", "the share of pairs with an edge")
        + markup.chart(
            "density", axis, densities, (bottom, 1, density_step), "The set's density over time"
        )
    )


def _timeline(history: History, axis: Axis, groups: list[Group], rows: int) -> str:
    members = pictures.chosen_members(history, axis, rows)
    colours = pictures.group_colours(axis, groups)
    label = "When it was a member"
    lanes = "".join(
        f'<div class="lane"><span>{markup.name(member.name)}</span>'
        f"{pictures.svg(pictures.presence_bars(member.presence, colours), 1, label)}"
        f"<i>{member.share:.0%}</i></div>"
        for member in members
    )
    note = "coloured by group, and paler where a member came and went"
    if len(members) < len(history.turns):
        note = f"{len(members):,} of {len(history.turns):,}, picked from each period; {note}"
    plot = f'<div class="plot lanes">{markup.ticks(axis)}{lanes}</div>'
    return markup.heading("Members", note) + plot


def _last_set(history: History, axis: Axis) -> str:
    """Its evidence would be lost if it is not among the longest-lived."""
    if not history.last_set:
        return ""
    index, event = history.last_set
    if not (items := evidence_of(event)):
        return ""
    until = "" if history.members else f", until {axis.label(index + 1)}"
    return (
        markup.heading("Last set", words.count(len(event.members), "member") + until)
        + markup.names(event.members)
        + evidence.in_full(items, axis.label(index))
    )


def _groups(axis: Axis, groups: list[Group]) -> str:
    cards = []
    for rank, group in enumerate(groups, 1):
        start, end = pictures.group_bins(axis, group)
        bar = f'<rect class="g{rank}" x="{start}" width="{min(end, BINS) - start}" height="1"/>'
        until = axis.label(group.end) if group.ended else "the end"
        cards.append(
            f'<div class="group"><strong><span class="rank g{rank}">{rank}</span>'
            f"{axis.length_label(axis.length(group.start, group.end))}</strong><div>"
            f"{pictures.svg(bar, 1, 'When the group lived')}<p>{axis.label(group.start)} to {until}"
            f" · at its largest {words.count(len(group.members), 'member')}, "
            f"density {group.density:.2f}</p>{markup.names(group.members)}"
            f"{evidence.in_brief(group.evidence)}</div></div>"
        )
    note = "a group lasts while the set overlaps its largest form by more than half"
    return markup.heading("Longest-lived groups", note) + "".join(cards)
