"""Sorts a stream of events into histories: one for each graph and kind of event."""

import logging
from collections.abc import Iterable

from stream_qc.errors import InputError
from stream_qc.events import Event, GroupEvent
from stream_qc.text import quoted
from stream_qc.views.page.group_history import GroupHistory
from stream_qc.views.page.history import History, Timeline

log = logging.getLogger(__name__)


def gather(events: Iterable[Event], only: list[str] | None = None) -> list[Timeline]:
    """The histories of all graphs, or of those named. A graph has two if `track` was changed."""
    histories: dict[tuple[str, type[Timeline]], Timeline] = {}
    seqs: dict[str, int] = {}
    repeats = 0
    for event in events:
        if only and event.graph not in only:
            continue
        previous = seqs.get(event.graph, event.seq - 1)
        if event.seq <= previous:
            repeats += 1
            continue
        seqs[event.graph] = event.seq
        kind = GroupHistory if isinstance(event, GroupEvent) else History
        if (history := histories.get((event.graph, kind))) is None:
            history = histories[event.graph, kind] = kind(event.graph)
        history.gaps += event.seq != previous + 1
        history.add(event)
    if repeats:
        log.warning(
            "left out %d events whose seq had been seen; are two runs in one file?", repeats
        )
    if missing := [name for name in only or () if name not in seqs]:
        raise InputError(f"no event is of the graph {quoted(missing[0])}; check --graph")
    return list(histories.values())
