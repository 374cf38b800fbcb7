"""The report: one HTML page with no script, which loads nothing."""

import heapq
import html
import math
from importlib.resources import files

import numpy as np

from stream_qc.views import pictures, words
from stream_qc.views.axis import BINS, Axis, Floats, round_step, round_values
from stream_qc.views.history import GROUPS_KEPT, Group, History

_GRAPHS_DRAWN = 6
_GRAPHS_LISTED = 50
_NAMES_SHOWN = 40
_NAMES_FOLDED = 2000

_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title} · stream-qc</title>
<style>{style}</style>
</head>
<body>
<header><h1>Largest quasi-clique</h1><p>stream-qc · {heading} · {totals}</p></header>
{body}
</body>
</html>
"""


def render_report(
    histories: list[History],
    title: str,
    *,
    rows: int = 60,
    by_update: bool = False,
    draw_all: bool = False,
) -> str:
    """Draw the graphs with the largest sets, or all. `rows` bounds each timeline."""
    ranked = sorted(histories, key=lambda history: (-max(history.sizes), -len(history)))
    drawn = ranked if draw_all else ranked[:_GRAPHS_DRAWN]
    parts = [_overview(ranked, len(drawn), by_update)] if len(ranked) > 1 else []
    parts += [_graph(history, i, Axis(history, by_update), rows) for i, history in enumerate(drawn)]
    events = sum(map(len, histories))
    return _PAGE.format(
        title=html.escape(words.name(title)),
        style=files(__package__).joinpath("report.css").read_text(encoding="utf-8"),
        heading=_name(title),
        totals=f"{words.count(len(histories), 'graph')} · {words.count(events, 'event')}",
        body="\n".join(parts) or "<section><p>There are no events to draw.</p></section>",
    )


def _overview(ranked: list[History], drawn: int, by_update: bool) -> str:
    rows = []
    for i, history in enumerate(ranked[: max(drawn, _GRAPHS_LISTED)]):
        sizes = np.asarray(history.sizes, float)
        trend = pictures.curve(Axis(history, by_update), sizes, 0, sizes.max() or 1, filled=True)
        name = _name(history.graph)
        rows.append(
            f"<tr><th>{f'<a href=#graph-{i}>{name}</a>' if i < drawn else name}</th>"
            f"<td>{max(history.sizes):,}</td><td>{history.sizes[-1]:,}</td><td>{len(history):,}</td>"
            f'<td class="spark">{pictures.svg(trend, 100, "Size over time")}</td></tr>'
        )
    note = (
        f"{len(rows):,} of {len(ranked):,} are listed and {drawn} drawn below, largest set first; "
        "--graph NAME draws another"
    )
    return (
        f"<section>{_heading('Graphs', note if drawn < len(ranked) else 'largest set first')}"
        '<table class="graphs"><tr><th>graph</th><td>largest</td><td>last</td><td>events</td>'
        f'<td class="spark">size over its own time</td></tr>{"".join(rows)}</table></section>'
    )


def _graph(history: History, number: int, axis: Axis, rows: int) -> str:
    groups = heapq.nlargest(
        GROUPS_KEPT, history.groups, key=lambda g: (axis.length(g.start, g.end), -g.start)
    )
    zone = " UTC" if axis.timed and words.as_date(axis.end) else ""
    gaps = f" · events are missing in {words.count(history.gaps, 'place')}" if history.gaps else ""
    figures = {
        "largest set": f"{max(history.sizes):,}",
        "last set": f"{history.sizes[-1]:,}",
        "ever members": f"{len(history.turns):,}",
        "events": f"{len(history):,}",
        "span": axis.length_label(axis.end - axis.start),
    }
    tiles = "".join(f"<div><dt>{key}</dt><dd>{value}</dd></div>" for key, value in figures.items())
    return "\n".join(
        [
            f'<section id="graph-{number}"><div class="summary">'
            f"<div><h2>{_name(history.graph)}</h2>"
            f"<p>{axis.label(0)} to {axis.label(-1)}{zone}{gaps}</p></div><dl>{tiles}</dl></div>",
            _size_and_density(history, axis),
            _timeline(history, axis, groups, rows),
            _groups(axis, groups),
            "</section>",
        ]
    )


def _size_and_density(history: History, axis: Axis) -> str:
    sizes = np.asarray(history.sizes, float)
    densities = np.where(sizes > 0, np.asarray(history.densities).clip(0, 1), np.nan)
    size_step = round_step(max(sizes.max() / 4, 1))
    top = max(math.ceil(sizes.max() / size_step), 1) * size_step
    spread = max(1 - np.fmin.reduce(densities, initial=1), 0.1)
    density_step = round_step(spread / 2 - 1e-9)
    bottom = 1 - math.ceil(spread / density_step - 1e-9) * density_step
    return (
        _heading("Size", "members; the band spans the least and the most")
        + _chart("size", axis, sizes, (0, top, size_step))
        + _heading("Density", "the share of pairs with an edge")
        + _chart("density", axis, densities, (bottom, 1, density_step))
    )


def _chart(kind: str, axis: Axis, values: Floats, scale: tuple[float, float, float]) -> str:
    bottom, top, step = scale
    lines = "".join(
        f'<div class="level" style="top:{(top - at) / (top - bottom):.1%}"><b>{at:,.6g}</b></div>'
        for at in round_values(bottom - 1e-9, top, step * 0.999)
    )
    curve = pictures.curve(axis, values, bottom, top, filled=kind == "size")
    picture = pictures.svg(curve, 100, f"The set's {kind} over time")
    return f'<div class="plot {kind}">{lines}{_ticks(axis)}{picture}</div>'


def _timeline(history: History, axis: Axis, groups: list[Group], rows: int) -> str:
    members = pictures.chosen_members(history, axis, rows)
    colours = pictures.group_colours(axis, groups)
    lanes = "".join(
        f'<div class="lane"><span>{_name(member.name)}</span>'
        f"{pictures.svg(pictures.presence_bars(member, colours), 1, 'When it was a member')}"
        f"<i>{member.share:.0%}</i></div>"
        for member in members
    )
    note = "coloured by group, and paler where a member came and went"
    if len(members) < len(history.turns):
        note = f"{len(members):,} of {len(history.turns):,}, picked from each period; {note}"
    return f'{_heading("Members", note)}<div class="plot lanes">{_ticks(axis)}{lanes}</div>'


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
            f"density {group.density:.2f}</p>{_names(group.members)}</div></div>"
        )
    note = "a group lasts while the set overlaps its largest form by more than half"
    return _heading("Longest-lived groups", note) + "".join(cards)


def _names(names: list[str]) -> str:
    shown, folded = names[:_NAMES_SHOWN], names[_NAMES_SHOWN : _NAMES_SHOWN + _NAMES_FOLDED]
    listed = f'<div class="names">{" ".join(map(_name, shown))}</div>'
    if not folded:
        return listed
    rest = len(names) - len(shown) - len(folded)
    return (
        f"{listed}<details><summary>{len(names) - len(shown):,} more</summary>"
        f'<div class="names">{" ".join(map(_name, folded))}{f" and {rest:,} more" if rest else ""}'
        "</div></details>"
    )


def _ticks(axis: Axis) -> str:
    return "".join(
        f'<div class="tick" style="left:{share:.2%}"><b>{label}</b></div>'
        for share, label in axis.ticks()
    )


def _heading(title: str, note: str) -> str:
    return f"<h3>{title} <small>{note}</small></h3>"


def _name(text: str) -> str:
    """The only way for a user's text into the page's body. <bdi> contains its direction."""
    shown, hint = html.escape(words.name(text)), html.escape(words.name(text, 400))
    return f'<bdi title="{hint}">{shown}</bdi>' if len(text) > 12 else f"<bdi>{shown}</bdi>"
