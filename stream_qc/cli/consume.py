"""`stream-qc consume`."""

import gc
from pathlib import Path
from typing import Annotated

import typer

from stream_qc.cli.options import with_settings
from stream_qc.cli.stopping import on_signal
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
    from stream_qc.kafka.backend import KafkaBackend
    from stream_qc.service.service import Service

    service = Service(settings, KafkaBackend, initial=initial, until_end=until_end)
    gc.freeze()
    gc.set_threshold(_COLLECT_AFTER)
    with on_signal(service.stop):
        service.run()
