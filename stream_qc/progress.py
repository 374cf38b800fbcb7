"""Show how far a long job has come: a bar on a terminal, a log line now and then elsewhere."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

logger = logging.getLogger(__name__)

_SECONDS_BEFORE_BAR = 1.0
_SECONDS_BETWEEN_LINES = 3.0

Report = Callable[[int], None]


@contextmanager
def progress(
    label: str, total: int | None, unit: str = "rows", clock: Callable[[], float] = time.monotonic
) -> Iterator[Report]:
    """Yield a function that takes the amount done so far. A short job shows nothing."""
    on_terminal = sys.stderr.isatty()
    due = clock() + (_SECONDS_BEFORE_BAR if on_terminal else _SECONDS_BETWEEN_LINES)
    move_bar: Report | None = None

    def report(done: int) -> None:
        nonlocal due, move_bar
        if clock() < due:
            return
        if on_terminal:
            move_bar = move_bar or stack.enter_context(_bar(label, total))
            move_bar(done)
        else:
            due = clock() + _SECONDS_BETWEEN_LINES
            share = f" of {total:,} {unit} ({done / total:.0%})" if total else f" {unit}"
            logger.info("%s: %s%s", label, f"{done:,}", share)

    with ExitStack() as stack:
        yield report


@contextmanager
def _bar(label: str, total: int | None) -> Iterator[Report]:
    from rich import progress as bars
    from rich.console import Console

    with bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as display:
        task = display.add_task(label, total=total)
        yield lambda done: display.update(task, completed=done)
