"""`stream-qc demo`."""

import logging
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from stream_qc.cli.options import Load, with_settings
from stream_qc.cli.output import output_file
from stream_qc.cli.stopping import stop_on_signal
from stream_qc.errors import UsageError
from stream_qc.settings import Settings
from stream_qc.settings.files import FILE_FLAGS
from stream_qc.text import printable

if TYPE_CHECKING:
    from stream_qc.updates import Updates

log = logging.getLogger(__name__)

RING_DEFAULTS = {"track": "all", "link_within": 60.0, "min_count": 3, "window": 3 * 3600.0}

_GENERATED_EDGE_RECORDS = 12_000
_SECONDS_ON_SCREEN = 15
_SLOWEST_RATE = 100


def _choose_settings(load: Load, arguments: Mapping[str, Any]) -> Settings:
    """The demo's own defaults suit its generated actions, and neither a file nor plain edges."""
    if arguments["file"] is None and (settings := load(RING_DEFAULTS)).links:
        return settings
    return load({})


@with_settings(*FILE_FLAGS, choose=_choose_settings)
def demo(
    settings: Settings,
    file: Annotated[
        str | None,
        typer.Option("--file", metavar="FILE", help="A graph file in place of a generated stream."),
    ] = None,
    save: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Only write the generated shares, as CSV."),
    ] = None,
) -> None:
    """Run replay, consume and watch together on an embedded broker.

    With no file it finds the rings in a generated day of shared URLs, and its defaults are
    --track all --link-within 60s --min-count 3 --window 3h. With --link-within none it generates
    plain edges.
    """
    from contextlib import closing

    from stream_qc.demo.stage import on_embedded_broker, play
    from stream_qc.views.watch import show

    if save is not None:
        if file is not None or not settings.links:
            raise UsageError(
                "--save writes the generated shares; leave out --file and --link-within none"
            )
        _save_shares(save, settings.seed)
        return
    updates = _updates(file, settings)
    # A person needs time to look, and a pipe does not.
    live = sys.stdout.isatty()
    rate = max(len(updates) / _SECONDS_ON_SCREEN, _SLOWEST_RATE) if live else None

    with stop_on_signal() as stop, on_embedded_broker(settings) as staged:
        log.info("sending %s records through an embedded broker", f"{len(updates):,}")
        with closing(play(updates, staged, rate, stop)) as batches:
            show(batches, title="demo", live=live)
    log.info("the broker and its data are gone; `stream-qc consume` does this on your own Kafka")


def _updates(file: str | None, settings: Settings) -> "Updates":
    from stream_qc.demo.shares import as_updates, generate_day
    from stream_qc.demo.story import story_updates
    from stream_qc.formats.files import read_graph

    if file is not None:
        graph = read_graph(file, settings)
        if settings.window:
            graph.require_times("--window")
        return graph.updates
    if not settings.links:
        return story_updates(settings.seed, _GENERATED_EDGE_RECORDS)
    day = generate_day(settings.seed)
    log.info(
        "generated a day of shared URLs, with %d rings among innocent accounts", len(day.rings)
    )
    return as_updates(day.shares)


def _save_shares(path: Path, seed: int) -> None:
    from stream_qc.demo.shares import as_csv, generate_day

    shares = generate_day(seed).shares
    try:
        with output_file(path) as file:
            file.write(as_csv(shares).encode())
    except OSError as error:
        raise UsageError(f"cannot write {printable(str(path))}: {error.strerror}") from None
    log.info("wrote %s shares to %s", f"{len(shares):,}", printable(str(path)))
