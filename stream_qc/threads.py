"""Work on other threads. They are daemons, so a hung store or broker cannot block the exit."""

import threading
import time
from collections.abc import Callable, Generator
from concurrent.futures import Future, wait
from contextlib import closing
from queue import SimpleQueue
from typing import Any, Protocol, TypeVar

T = TypeVar("T")

_PREFIX = "stream-qc "
_ITEMS_AHEAD = 3


class Executor(Protocol):
    """Runs tasks one at a time, in the order given."""

    def submit(self, task: Callable[[], T]) -> Future[T]: ...

    def close(self) -> None:
        """Take no more tasks. It does not wait for those it has."""


class Worker:
    """An executor with one thread. That of the standard library is joined at exit."""

    def __init__(self, name: str) -> None:
        self._tasks: SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = SimpleQueue()
        threading.Thread(target=self._serve, name=_PREFIX + name, daemon=True).start()

    def submit(self, task: Callable[[], T]) -> Future[T]:
        outcome: Future[T] = Future()
        self._tasks.put((task, outcome))
        return outcome

    def close(self) -> None:
        self._tasks.put(None)

    def _serve(self) -> None:
        while entry := self._tasks.get():
            _run(*entry)
            del entry  # A task may hold a copy of the graph.


class Scheduler:
    """The threads and the clock of a shard. Tests replace it, to choose the order of events."""

    def worker(self, name: str) -> Executor:
        return Worker(name)

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def prefetch(self, items: Generator[T, None, None]) -> Generator[T, None, None]:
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

        making = in_background("fetch", make)
        try:
            while (item := made.get()) is not None:
                room.release()
                yield item
            making.result()
        finally:
            unwanted.set()
            room.release()
            wait([making])


def in_background(name: str, task: Callable[[], T]) -> Future[T]:
    """Run one task on a thread of its own."""
    with closing(Worker(name)) as worker:
        return worker.submit(task)


def briefly(tidy_up: Callable[[], object]) -> None:
    """Wait a second at most for something that nothing depends on, such as closing a client."""
    wait([in_background("close", tidy_up)], 1)


def any_running() -> bool:
    """Say whether work is still running, once finished threads have had a moment to end."""
    for thread in threading.enumerate():
        if thread.name.startswith(_PREFIX):
            thread.join(0.1)
            if thread.is_alive():
                return True
    return False


def _run(task: Callable[[], T], outcome: Future[T]) -> None:
    try:
        outcome.set_result(task())
    except BaseException as error:
        outcome.set_exception(error)
