"""`stream-qc consume`."""

import gc
import logging
import os
import signal
from pathlib import Path
from typing import Annotated

import typer

from stream_qc.cli.options import with_settings
from stream_qc.settings import Settings
from stream_qc.settings.files import FILE_FLAGS

# More objects than the batches in flight hold, so that fetching never starts a collection.
_COLLECT_AFTER = 200_000


@with_settings("graphs", "accept_data_loss", *FILE_FLAGS)
def consume(
    settings: Settings,
    until_end: Annotated[
        bool,
        typer.Option("--until-end", help="Stop, committed, at the input's present end."),
    ] = False,
    initial: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A graph to load on the first start only."),
    ] = None,
) -> None:
    """Follow the input topic, and publish an event whenever the answer changes."""
    from stream_qc.service.service import Service
    from stream_qc.threads import any_abandoned

    service = Service(settings, initial=initial, until_end=until_end)
    for stop_signal in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop_signal, lambda *_: service.stop())
    gc.freeze()
    gc.set_threshold(_COLLECT_AFTER)
    service.run()
    if any_abandoned():  # The interpreter cannot shut down safely under a thread in native code.
        logging.shutdown()
        os._exit(0)
