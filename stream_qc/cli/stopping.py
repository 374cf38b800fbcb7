"""Turns SIGINT and SIGTERM into a request to stop cleanly."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event


@contextmanager
def stop_on_signal() -> Iterator[Event]:
    """Yield a flag that either signal sets. Poll it: a handler can deadlock with `wait`."""
    stop = Event()
    with on_signal(stop.set):
        yield stop


@contextmanager
def on_signal(stop: Callable[[], None]) -> Iterator[None]:
    signals = (signal.SIGINT, signal.SIGTERM)
    earlier = [signal.signal(number, lambda *_: stop()) for number in signals]
    try:
        yield
    finally:
        for number, handler in zip(signals, earlier, strict=True):
            signal.signal(number, handler)
