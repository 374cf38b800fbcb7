"""Shows events as they come: a live view on a terminal, JSON Lines anywhere else."""

import io
import logging
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO

from stream_qc.events import Event, encode_event
from stream_qc.views.group_filter import GroupFilter

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_FRAMES = 0.1


def show(
    batches: Iterable[list[Event]],
    title: str,
    *,
    live: bool | None = None,
    only: GroupFilter | None = None,
) -> None:
    """Return when the batches end. A live view leaves its last frame on the screen."""
    if sys.stdout.isatty() if live is None else live:
        _show_live(batches, title, only)
        return
    for events in filter(None, _of_one_group(batches, only) if only else batches):
        sys.stdout.buffer.write(b"\n".join(map(encode_event, events)) + b"\n")
        sys.stdout.buffer.flush()


def _of_one_group(batches: Iterable[list[Event]], only: GroupFilter) -> Iterator[list[Event]]:
    """A pipe has no screen to tell that the id is missing or ambiguous, so the log does."""
    told_missing = told_ambiguous = False
    for events in batches:
        yield only.pick(events)
        caught_up = not events and only.events_read
        if caught_up and not told_missing and (absence := only.absence()):
            log.info("waiting: so far %s", absence)
            told_missing = True
        if len(only.graphs) > 1 and not told_ambiguous:
            log.warning("several graphs have a group %d; --graph NAME picks one", only.group)
            told_ambiguous = True


def _show_live(batches: Iterable[list[Event]], title: str, only: GroupFilter | None) -> None:
    from rich.console import Console
    from rich.live import Live

    from stream_qc.views.terminal.board import Board

    # A terminal whose encoding lacks a character gets a question mark, not an exception.
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="replace")
    board, console = Board(title, only), Console()

    def draw() -> None:
        # The spare line keeps the last frame's top on the screen when the prompt returns.
        frame = board.render(console.width, console.height - 1)
        with _no_wrapping(console.file if console.is_interactive else io.StringIO()):
            display.update(frame, refresh=True)

    drawn, drawn_size, stale = 0.0, None, False
    with Live(
        console=console,
        auto_refresh=False,
        vertical_overflow="crop",
        redirect_stderr=sys.stderr.isatty(),
    ) as display:
        for events in batches:
            board.add(events)
            stale = stale or bool(events) or console.size != drawn_size
            if stale and time.monotonic() - drawn >= _SECONDS_BETWEEN_FRAMES:
                draw()
                drawn, drawn_size, stale = time.monotonic(), console.size, False
        draw()


@contextmanager
def _no_wrapping(terminal: IO[str]) -> Iterator[None]:
    """A line that a terminal finds wider than we do would wrap, and shift every later frame."""
    terminal.write("\x1b[?7l")
    try:
        yield
    finally:
        terminal.write("\x1b[?7h")
        terminal.flush()
