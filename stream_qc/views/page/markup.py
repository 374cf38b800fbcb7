"""The pieces of HTML that the page's sections share."""

import html
import math

from stream_qc.views import words
from stream_qc.views.page import pictures
from stream_qc.views.page.axis import Axis, Floats, round_step, round_values
from stream_qc.views.page.history import Timeline

GRAPHS_LISTED = 50
_NAMES_SHOWN = 40
_NAMES_FOLDED = 2000


def summary(timeline: Timeline, axis: Axis, figures: dict[str, int]) -> str:
    """A graph's name and period, beside its main figures."""
    zone = " UTC" if axis.timed and words.as_date(axis.end) else ""
    gaps = timeline.gaps
    missing = f" · events are missing in {words.count(gaps, 'place')}" if gaps else ""
    shown = {title: f"{value:,}" for title, value in figures.items()}
    shown |= {"events": f"{len(timeline):,}", "span": axis.length_label(axis.end - axis.start)}
    return (
        f'<div class="summary"><div><h2>{name(timeline.graph)}</h2>'
        f"<p>{axis.label(0)} to {axis.label(-1)}{zone}{missing}</p></div>{tiles(shown)}</div>"
    )


def tiles(figures: dict[str, str]) -> str:
    pairs = (f"<div><dt>{title}</dt><dd>{value}</dd></div>" for title, value in figures.items())
    return f"<dl>{''.join(pairs)}</dl>"


def graph_row(
    graph: str, anchor: str | None, figures: list[int], axis: Axis, values: Floats
) -> str:
    trend = pictures.curve(axis, values, 0, values.max() or 1, filled=True)
    title = f"<a href=#{anchor}>{name(graph)}</a>" if anchor else name(graph)
    return (
        f"<tr><th>{title}</th>{''.join(f'<td>{figure:,}</td>' for figure in figures)}"
        f'<td class="spark">{pictures.svg(trend, 100, "Size over time")}</td></tr>'
    )


def graph_table(columns: list[str], rows: list[str], order: str, drawn: int, total: int) -> str:
    """The list of graphs. Its last column is the one with the picture."""
    note = (
        f"{len(rows):,} of {total:,} are listed and {drawn} drawn below, {order}; "
        "--graph NAME draws another"
    )
    titles = "".join(f"<td>{column}</td>" for column in columns[:-1])
    return (
        f"<section>{heading('Graphs', note if drawn < total else order)}"
        f'<table class="graphs"><tr><th>graph</th>{titles}'
        f'<td class="spark">{columns[-1]}</td></tr>{"".join(rows)}</table></section>'
    )


def count_chart(axis: Axis, counts: Floats, label: str, levels: int = 4) -> str:
    step = round_step(max(counts.max() / levels, 1))
    top = max(math.ceil(counts.max() / step), 1) * step
    return chart("size", axis, counts, (0, top, step), label)


def chart(
    kind: str, axis: Axis, values: Floats, scale: tuple[float, float, float], label: str
) -> str:
    bottom, top, step = scale
    lines = "".join(
        f'<div class="level" style="top:{(top - at) / (top - bottom):.1%}"><b>{at:,.6g}</b></div>'
        for at in round_values(bottom - 1e-9, top, step * 0.999)
    )
    curve = pictures.curve(axis, values, bottom, top, filled=kind == "size")
    picture = pictures.svg(curve, 100, label)
    return f'<div class="plot {kind}">{lines}{ticks(axis)}{picture}</div>'


def names(members: list[str]) -> str:
    shown, folded = members[:_NAMES_SHOWN], members[_NAMES_SHOWN : _NAMES_SHOWN + _NAMES_FOLDED]
    listed = f'<div class="names">{" ".join(map(name, shown))}</div>'
    if not folded:
        return listed
    rest = len(members) - len(shown) - len(folded)
    return (
        f"{listed}<details><summary>{len(members) - len(shown):,} more</summary>"
        f'<div class="names">{" ".join(map(name, folded))}{f" and {rest:,} more" if rest else ""}'
        "</div></details>"
    )


def ticks(axis: Axis) -> str:
    return "".join(
        f'<div class="tick" style="left:{share:.2%}"><b>{label}</b></div>'
        for share, label in axis.ticks()
    )


def heading(title: str, note: str) -> str:
    return f"<h3>{title} <small>{note}</small></h3>"


def key(content: str) -> str:
    """What a picture's marks mean, to go at the end of a heading's note."""
    return f'<span class="key">{content}</span>'


def name(text: str) -> str:
    """The only way for a user's text into the page's body. <bdi> contains its direction."""
    shown, hint = html.escape(words.name(text)), html.escape(words.name(text, 400))
    return f'<bdi title="{hint}">{shown}</bdi>' if len(text) > 12 else f"<bdi>{shown}</bdi>"
