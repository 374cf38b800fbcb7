"""The `stream-qc` program: its commands, and how failures end it."""

import logging
import os
import sys
import traceback
from contextlib import suppress
from typing import Annotated

import typer

from stream_qc import __version__
from stream_qc.cli.check import check
from stream_qc.cli.consume import consume
from stream_qc.cli.demo import demo
from stream_qc.cli.replay import replay
from stream_qc.cli.report import report
from stream_qc.cli.run import run
from stream_qc.cli.snapshot import snapshot
from stream_qc.cli.watch import watch
from stream_qc.errors import StreamQCError
from stream_qc.text import printable

log = logging.getLogger(__name__)

# Rich's help formatter would double the start-up time.
app = typer.Typer(
    rich_markup_mode=None,
    add_completion=False,
    pretty_exceptions_enable=False,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (check, consume, replay, run, watch, report, demo):
    app.command()(command)
app.add_typer(snapshot, name="snapshot")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"stream-qc {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Follow the α-quasi-cliques of a graph that changes through Kafka."""


def main() -> None:
    # NumPy would start a spinning thread a core, for algebra that nothing here does.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        _run()
    except SystemExit as stop:
        _exit_now_if_threads_run(stop.code if isinstance(stop.code, int) else 0)
        raise
    except Exception:
        traceback.print_exc()
        _exit_now_if_threads_run(1)
        sys.exit(1)


def _exit_now_if_threads_run(status: int) -> None:
    """The interpreter aborts if it shuts down under a thread that is in native code."""
    from stream_qc.threads import any_running

    if any_running():
        logging.shutdown()
        with suppress(OSError, ValueError):
            sys.stdout.flush()
        os._exit(status)


def _run() -> None:
    try:
        app(prog_name="stream-qc")
    except StreamQCError as error:
        _fail(str(error), error.exit_status)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _fail(f"{place}{error.strerror or error}", 1)
    except MemoryError:
        _fail("out of memory; give the process more, or bound the graph with --window", 1)
    except SystemExit as stop:
        # Typer turns a closed pipe into status 1, but a reader such as `head` is entitled to go.
        if not isinstance(stop.__context__, BrokenPipeError):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(0)


def _fail(message: str, status: int) -> None:
    if log.hasHandlers():
        log.error("%s", message)
        logging.disable()  # Threads may still be at work, and the cause must be the last line.
    else:
        print(f"error: {printable(message)}", file=sys.stderr)
    sys.exit(status)
