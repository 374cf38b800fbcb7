"""The sections for graphs of which every group was followed."""

import numpy as np

from stream_qc.errors import InputError
from stream_qc.views import words
from stream_qc.views.page import group_choice, markup
from stream_qc.views.page.axis import axis_of
from stream_qc.views.page.drawn_graph import DrawnGraph
from stream_qc.views.page.group_card import group_card
from stream_qc.views.page.group_history import GroupHistory
from stream_qc.views.page.group_list import group_list
from stream_qc.views.page.group_timeline import group_timeline
from stream_qc.views.page.options import Options

_CHOSEN = 5
_LISTED = 20_000  # On the whole page, so that a browser still opens it at once.
_EVIDENCE_CHARACTERS = 200  # For each of those. Ten items can be 40 KB.


def sections(histories: list[GroupHistory], options: Options) -> list[str]:
    """With ids in the options, only the graphs that have one of them are drawn."""
    for group in options.groups:
        if not any(group in history.lives for history in histories):
            highest = max((max(history.lives) for history in histories), default=0)
            raise InputError(words.no_such_group(group, highest))
    wanted = [h for h in histories if not options.groups or h.lives.keys() & options.groups]
    ranked = sorted(wanted, key=lambda history: (-history.peak, -len(history.lives)))
    drawn = ranked[: options.graphs]
    parts = [_overview(ranked, len(drawn), options.by_update)] if len(ranked) > 1 else []
    return parts + [
        _graph(history, f"g{i}", options, _LISTED // len(drawn)) for i, history in enumerate(drawn)
    ]


def _overview(ranked: list[GroupHistory], drawn: int, by_update: bool) -> str:
    rows = [
        markup.graph_row(
            history.graph,
            f"g{i}" if i < drawn else None,
            [history.peak, len(history.lives), history.live_counts[-1]],
            axis_of(history, by_update),
            np.asarray(history.live_counts, float),
        )
        for i, history in enumerate(ranked[: max(drawn, markup.GRAPHS_LISTED)])
    ]
    columns = ["largest", "groups", "live", "live groups over its own time"]
    return markup.graph_table(columns, rows, "largest group first", drawn, len(ranked))


def _graph(history: GroupHistory, anchor: str, options: Options, most_listed: int) -> str:
    axis = axis_of(history, options.by_update)
    ranking = group_choice.ranked(history, axis)
    asked_for = [
        history.lives[id_] for id_ in dict.fromkeys(options.groups) if id_ in history.lives
    ]
    chosen = asked_for or ranking[:_CHOSEN]
    graph = DrawnGraph(history, axis, anchor, chosen, ranking[:most_listed])
    figures = {
        "groups": len(history.lives),
        "live at the end": history.live_counts[-1],
        "largest": history.peak,
        "splits": sum(map(len, history.split_off.values())),
        "merges": sum(map(len, history.merged_in.values())),
    }
    counts = np.asarray(history.live_counts, float)
    return "\n".join(
        [
            f'<section id="{anchor}" class="groups">{markup.summary(history, axis, figures)}',
            markup.heading("Live groups", "the band spans the least and the most"),
            markup.count_chart(axis, counts, "The number of live groups over time", levels=3),
            group_timeline(
                graph, group_choice.timeline_rows(history, chosen, ranking, options.rows)
            ),
            "</section>",
            *(group_card(graph, life, options.rows) for life in chosen),
            group_list(graph, most_listed * _EVIDENCE_CHARACTERS),
        ]
    )
