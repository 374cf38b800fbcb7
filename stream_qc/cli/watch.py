"""`stream-qc watch`."""

from typing import Annotated

import typer

from stream_qc.cli.options import with_settings
from stream_qc.cli.stopping import stop_on_signal
from stream_qc.errors import UsageError
from stream_qc.settings import Settings


@with_settings()
def watch(
    settings: Settings,
    graph: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Show only this graph; may repeat.")
    ] = None,
    group: Annotated[
        int | None, typer.Option(metavar="ID", min=1, help="Show only this group, in full.")
    ] = None,
    until_end: Annotated[
        bool, typer.Option("--until-end", help="Stop after the events that are there now.")
    ] = False,
    json: Annotated[bool, typer.Option("--json", help="JSON Lines even on a terminal.")] = False,
) -> None:
    """Follow the output topic: a live view on a terminal, JSON Lines in a pipe."""
    from contextlib import closing

    from stream_qc.kafka.event_reader import follow
    from stream_qc.views.group_filter import GroupFilter
    from stream_qc.views.watch import show

    only = GroupFilter(group) if group else None
    with (
        stop_on_signal() as stop,
        closing(follow(settings, stop=stop, until_end=until_end)) as batches,
    ):
        wanted = ([e for e in events if not graph or e.graph in graph] for events in batches)
        show(wanted, settings.output_topic, live=False if json else None, only=only)
        if only and not stop.is_set() and (absence := only.absence()):
            raise UsageError(absence)
