"""`stream-qc demo`."""

import logging
import sys
from typing import Annotated

import typer

from stream_qc.cli.options import with_settings
from stream_qc.cli.stopping import stop_on_signal
from stream_qc.settings import Settings
from stream_qc.settings.files import FILE_FLAGS

log = logging.getLogger(__name__)

_GENERATED_RECORDS = 12_000
_SECONDS_ON_SCREEN = 15
_SLOWEST_RATE = 100


@with_settings(*FILE_FLAGS)
def demo(
    settings: Settings,
    file: Annotated[
        str | None,
        typer.Option("--file", metavar="FILE", help="A graph file in place of a generated stream."),
    ] = None,
) -> None:
    """Run replay, consume and watch together on an embedded broker."""
    from contextlib import closing

    from stream_qc.demo.stage import on_embedded_broker, play
    from stream_qc.demo.story import story_updates
    from stream_qc.formats.files import read_graph
    from stream_qc.views.watch import show

    if file is not None:
        graph = read_graph(file, settings)
        if settings.window:
            graph.require_times("--window")
        updates = graph.updates
    else:
        updates = story_updates(settings.seed, _GENERATED_RECORDS)
    # A person needs time to look, and a pipe does not.
    live = sys.stdout.isatty()
    rate = max(len(updates) / _SECONDS_ON_SCREEN, _SLOWEST_RATE) if live else None

    with stop_on_signal() as stop, on_embedded_broker(settings) as staged:
        log.info("sending %s records through an embedded broker", f"{len(updates):,}")
        with closing(play(updates, staged, rate, stop)) as batches:
            show(batches, title="demo", live=live)
    log.info("the broker and its data are gone; `stream-qc consume` does this on your own Kafka")
