"""`stream-qc run`: the engine on a file, with no broker."""

import logging
import sys
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from stream_qc.cli.options import with_settings
from stream_qc.errors import UsageError
from stream_qc.settings import Settings, load_settings
from stream_qc.settings.files import FILE_FLAGS

if TYPE_CHECKING:
    from stream_qc.events import Event
    from stream_qc.formats.files import GraphFile
    from stream_qc.tracker import Tracker
    from stream_qc.updates import Updates

logger = logging.getLogger(__name__)

# Small enough that events appear, and Ctrl-C is heard, without a wait.
_ROWS_PER_BATCH = 4096


@with_settings(*FILE_FLAGS)
def run(
    settings: Settings,
    file: Annotated[
        str | None,
        typer.Argument(metavar="[FILE]", help="A graph file of updates; - is standard input."),
    ] = None,
    initial: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="The graph to start from. Alone, it is solved once."),
    ] = None,
    initial_columns: Annotated[
        str | None,
        typer.Option(metavar="VALUE", help="--columns for the initial graph, beside a FILE."),
    ] = None,
    follow: Annotated[
        bool,
        typer.Option("--follow", help="Apply each line as it comes, unsorted, as from a pipe."),
    ] = False,
) -> None:
    """Apply a graph file with no broker, and print the events as JSON Lines."""
    from stream_qc import link_warnings
    from stream_qc.formats.files import follow_graph, read_graph, read_initial_graph
    from stream_qc.tracker import Tracker

    if file is None and (follow or initial is None):
        if sys.stdin is None or sys.stdin.isatty():
            raise UsageError("give a graph file, - for standard input, or --initial FILE")
        file = "-"
    if file == initial == "-":
        raise UsageError("standard input can be FILE or --initial, not both")

    # Both files are read before the first event, so that a bad row leaves no partial output.
    tracker = Tracker.from_settings(settings)
    stream = None if file is None or follow else read_graph(file, settings)
    if stream and settings.window:
        stream.require_times("--window")
    start = None
    if initial is not None:
        columns = None if file else settings.columns
        if initial_columns:
            columns = load_settings(None, {"columns": initial_columns}, {}).columns
        start = read_initial_graph(initial, replace(settings, columns=columns))
    if not file and settings.window:
        logger.warning("--window has no effect: no row follows the initial graph to move time on")

    if start:
        _print(tracker.feed_initial(start.updates))
    del start
    most_left_out = tracker.groups_left_out
    batches = follow_graph(file, settings) if file and follow else _with_progress(stream)
    with closing(batches):
        for batch in batches:
            _print([event for _, event in tracker.feed(batch)])
            most_left_out = max(most_left_out, tracker.groups_left_out)
    if most_left_out:
        logger.warning(
            "max_groups %d kept smaller groups from being published: as many as %d at a time",
            *(settings.max_groups, most_left_out),
        )
    if cuts := tracker.counts().get("cut_actions"):
        logger.warning("%s", link_warnings.of_cuts(settings, cuts, tracker.take_cut_items()))
    logger.info("%s", _summary(tracker))


def _with_progress(stream: "GraphFile | None") -> Generator["Updates", None, None]:
    from stream_qc.progress import progress

    if stream:
        with progress("applying", len(stream.updates)) as report:
            for done in range(0, len(stream.updates), _ROWS_PER_BATCH):
                report(done)
                yield stream.updates[done : done + _ROWS_PER_BATCH]


def _print(events: list["Event"]) -> None:
    from stream_qc.events import encode_event

    if events:
        sys.stdout.buffer.writelines(encode_event(event) + b"\n" for event in events)
        sys.stdout.buffer.flush()


def _summary(tracker: "Tracker") -> str:
    from stream_qc.tracker import LINK_COUNTS

    counts = tracker.counts()
    outcomes = ", ".join(
        f"{count} {outcome.replace('_', '-')}"
        for outcome, count in counts.items()
        if count and outcome not in LINK_COUNTS
    )
    meetings = f"; actors met {counts['meetings']} times" if tracker.settings.links else ""
    return (
        f"done: {tracker.update} updates{f' ({outcomes})' if outcomes else ''}, "
        f"{tracker.seq} events; the graph has {tracker.vertex_count} vertices and "
        f"{tracker.edge_count} edges; {_answer(tracker)}; "
        f"the upper bound on the size is {tracker.upper_bound()}{meetings}"
    )


def _answer(tracker: "Tracker") -> str:
    figures = f"has size {tracker.size} and density {tracker.density:.3f}"
    if not tracker.settings.tracks_all:
        return f"its set {figures}"
    sizes = tracker.group_sizes()
    members = sum(size * count for size, count in sizes.items())
    live = sum(sizes.values())
    groups = f"it has {live} group{'' if live == 1 else 's'} with {members} members"
    return f"{groups}; the largest {figures}" if sizes else groups
