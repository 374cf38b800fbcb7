"""`stream-qc snapshot list`, `verify` and `export`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from stream_qc.cli.options import with_settings
from stream_qc.cli.output import output_file
from stream_qc.errors import SnapshotError
from stream_qc.settings import Settings
from stream_qc.text import printable

snapshot = typer.Typer(help="Look into snapshots.", no_args_is_help=True, rich_markup_mode=None)

# Unless a group is named, even by its default name, the snapshots of all groups count.
_with_any_group = with_settings(group_id="")

Place = Annotated[
    str | None,
    typer.Argument(
        metavar="[SNAPSHOT]",
        help="A file, a directory, or a name from `list`. Default: all in --snapshot-dir.",
    ),
]


@snapshot.command("list")
@_with_any_group
def list_snapshots(settings: Settings, place: Place = None) -> None:
    """Print each snapshot's name and size, oldest first within a shard."""
    from stream_qc.views.snapshots import Selection

    selection = Selection(settings, place)
    for name, size in selection.sizes.items():
        print(f"{printable(name)}  {size:>13,} bytes")
    if not selection.sizes:
        print(selection.nothing_found(), file=sys.stderr)


@snapshot.command()
@_with_any_group
def verify(settings: Settings, place: Place = None) -> None:
    """Load each snapshot and say what it holds. Exit with 1 if any is unusable."""
    from stream_qc.views.snapshots import Selection

    selection, unusable = Selection(settings, place), 0
    if not selection.sizes:
        raise SnapshotError(selection.nothing_found())
    for name in selection.sizes:
        try:
            verdict = f"ok, {selection.describe(name)}"
        except SnapshotError as error:
            verdict = f"unusable, {error}"
            unusable += 1
        print(printable(f"{name}: {verdict}"))
    if unusable:
        raise SnapshotError(
            f"{unusable} of {len(selection.sizes)} snapshots are unusable; recovery passes them by"
        )


@snapshot.command()
@_with_any_group
def export(
    settings: Settings,
    place: Place = None,
    graph: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Which graph, if there are several."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Default: standard output."),
    ] = None,
) -> None:
    """Write a graph as KONECT text, from its newest sound snapshot."""
    from stream_qc.formats.files import write_konect
    from stream_qc.views.snapshots import Selection

    edges = Selection(settings, place).newest(graph).edges(ages=True)
    if output is None or str(output) == "-":
        write_konect(edges, sys.stdout.buffer, ages=True)
    else:
        with output_file(output) as file:
            write_konect(edges, file, ages=True)
