"""`stream-qc replay`."""

import logging
import math
import time
from typing import Annotated

import typer

from stream_qc.cli.options import with_settings
from stream_qc.cli.stopping import stop_on_signal
from stream_qc.errors import UsageError
from stream_qc.settings import Settings
from stream_qc.settings.files import FILE_FLAGS
from stream_qc.text import quoted

log = logging.getLogger(__name__)


@with_settings(*FILE_FLAGS, "message_format")
def replay(
    settings: Settings,
    file: Annotated[str, typer.Argument(help="A graph file, or - for standard input.")],
    speed: Annotated[
        str | None, typer.Option(metavar="1000x", help="Follow the file's times, this much faster.")
    ] = None,
    rate: Annotated[str | None, typer.Option(metavar="N", help="Send N records a second.")] = None,
    graph: Annotated[
        str | None, typer.Option(metavar="NAME", help="Key every record with this graph's name.")
    ] = None,
    partitions: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=100_000, help="For a missing topic. Default: 1."),
    ] = None,
) -> None:
    """Send a graph file to the input topic, in time order."""
    from stream_qc.formats.files import read_graph
    from stream_qc.kafka.replay import replay as send
    from stream_qc.kafka.replay import require_one_topic
    from stream_qc.progress import progress

    require_one_topic(settings)  # Before a long file is read.
    speed_up, per_second = _positive(speed, "--speed", "x"), _positive(rate, "--rate", "/s")
    graph_file = read_graph(file, settings)
    if speed_up:
        graph_file.require_times("--speed")
    updates = graph_file.updates
    start = time.monotonic()
    with stop_on_signal() as stop, progress("Sending", len(updates), "records") as report:
        sent = send(
            updates,
            settings,
            graph=graph,
            speed=speed_up,
            rate=per_second,
            partitions=partitions,
            stop=stop,
            report=report,
        )
    count = f"{sent:,}" if sent == len(updates) else f"{sent:,} of {len(updates):,}"
    elapsed = time.monotonic() - start
    records = "record" if count == "1" else "records"
    log.info("sent %s %s to topic %s in %.1f s", count, records, settings.input_topic, elapsed)


def _positive(written: str | None, flag: str, suffix: str) -> float | None:
    if written is None:
        return None
    try:
        number = float(written.lower().removesuffix(suffix))
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise UsageError(
            f"{flag} takes a positive number such as 1000{suffix}, not {quoted(written)}"
        )
    return number
