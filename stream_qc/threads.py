"""Work on other threads. They are daemons, so a hung store or broker cannot block the exit."""

import threading
from collections.abc import Callable, Generator
from concurrent.futures import Future, wait
from contextlib import closing
from queue import SimpleQueue
from typing import TypeVar

T = TypeVar("T")

_THREAD_NAME = "stream-qc"
_ITEMS_AHEAD = 3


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


def ahead(items: Generator[T, None, None]) -> Generator[T, None, None]:
    """Yield the items, making the next few while the caller works on this one."""
    made: SimpleQueue[T | None] = SimpleQueue()
    # More than one, so that neither thread stands still whenever the other holds the GIL.
    room, unwanted = threading.Semaphore(_ITEMS_AHEAD), threading.Event()

    def make() -> None:
        try:
            with closing(items):
                for item in items:
                    made.put(item)
                    room.acquire()
                    if unwanted.is_set():
                        return
        finally:
            made.put(None)

    making = in_background(make)
    try:
        while (item := made.get()) is not None:
            room.release()
            yield item
        making.result()
    finally:
        unwanted.set()
        room.release()
        wait([making])


def any_abandoned() -> bool:
    """Say whether work is still running, once finished threads have had a moment to end."""
    for thread in threading.enumerate():
        if thread.name == _THREAD_NAME:
            thread.join(0.1)
            if thread.is_alive():
                return True
    return False
