"""Work on other threads. They are daemons, so a hung store or broker cannot block the exit."""

import threading
from collections.abc import Callable, Generator
from concurrent.futures import Future, wait
from typing import TypeVar

T = TypeVar("T")

_THREAD_NAME = "stream-qc"


def in_background(work: Callable[[], T]) -> Future[T]:
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name=_THREAD_NAME, daemon=True).start()
    return outcome


def briefly(tidy_up: Callable[[], object]) -> None:
    """Wait a second at most for something that nothing depends on, such as closing a client."""
    wait([in_background(tidy_up)], 1)


def one_ahead(items: Generator[T, None, None]) -> Generator[T, None, None]:
    """Yield the items, making each while the caller works on the one before."""
    coming = in_background(lambda: next(items, None))
    try:
        while (item := coming.result()) is not None:
            coming = in_background(lambda: next(items, None))
            yield item
    finally:
        wait([coming])
        items.close()


def any_abandoned() -> bool:
    """Say whether work is still running, once finished threads have had a moment to end."""
    for thread in threading.enumerate():
        if thread.name == _THREAD_NAME:
            thread.join(0.1)
            if thread.is_alive():
                return True
    return False
