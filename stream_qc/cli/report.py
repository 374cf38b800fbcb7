"""`stream-qc report`."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from stream_qc.cli.options import with_settings
from stream_qc.cli.output import output_file
from stream_qc.errors import UsageError
from stream_qc.settings import Settings
from stream_qc.text import printable

log = logging.getLogger(__name__)


@with_settings()
def report(
    settings: Settings,
    events: Annotated[
        str, typer.Argument(help="Events as JSON Lines, from run or watch; - for standard input.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The page to write.")
    ] = Path("report.html"),
    graph: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Draw only this graph; may repeat.")
    ] = None,
    group: Annotated[
        list[int] | None,
        typer.Option(metavar="ID", min=1, help="Draw this group in full; may repeat."),
    ] = None,
    members: Annotated[
        int, typer.Option(metavar="N", min=1, max=2000, help="The most rows of a timeline.")
    ] = 60,
    by_update: Annotated[
        bool, typer.Option("--by-update", help="Draw along the count of updates, not time.")
    ] = False,
) -> None:
    """Draw events as one self-contained HTML page."""
    from stream_qc.views.event_file import read_events
    from stream_qc.views.page.gather import gather
    from stream_qc.views.page.options import Options
    from stream_qc.views.report import render_report

    if not output.parent.is_dir() or output.is_dir():
        raise UsageError(
            f"cannot write {printable(str(output))}; give -o a file in a folder that exists"
        )
    if output.exists() and Path(events).exists() and output.samefile(events):
        raise UsageError("the page would replace the events; give -o another file")
    histories = gather(read_events(events), graph)
    title = "standard input" if events == "-" else Path(events).name
    options = Options(rows=members, by_update=by_update, draw_all=bool(graph), groups=group or ())
    page = render_report(histories, title, options)
    with output_file(output) as file:
        file.write(page.encode())
    log.info("wrote %s", output)
