"""`stream-qc check`."""

from typing import Annotated

import typer

from stream_qc.cli.options import with_settings
from stream_qc.errors import StreamQCError
from stream_qc.settings import Settings
from stream_qc.settings.files import FILE_FLAGS


# The same settings flags as `consume`, so that only the command's name has to change.
@with_settings("graphs", "accept_data_loss", *FILE_FLAGS)
def check(
    settings: Settings,
    records: Annotated[
        int,
        typer.Option(metavar="N", min=1, max=100_000, help="How many of the last records to read."),
    ] = 500,
) -> None:
    """Try the settings on the input's last records, and write nothing."""
    from stream_qc.check.inspection import inspect
    from stream_qc.check.printing import lines_of

    inspection = inspect(settings, records)
    print(*lines_of(inspection, settings), sep="\n", flush=True)
    if errors := inspection.findings.errors:
        more = f" (and {len(errors) - 1} more above)" if errors[1:] else ""
        raise StreamQCError(f"the check failed: {errors[0]}{more}")
