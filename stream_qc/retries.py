"""How long to wait after a failure that may pass, and when to give up on one that may not."""

import math
import time
from collections.abc import Callable

from stream_qc.errors import StreamQCError, TransientError, UnrecognizedError

# Longer than a heartbeat: a fenced owner learns that it is no owner before it can fence back.
_SHORTEST_PAUSE = 1.0
_LONGEST_PAUSE = 4.0
_MOST_UNRECOGNIZED = 5
_FORGET_SECONDS = 300


class Retries:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._pause = _SHORTEST_PAUSE
        self._unrecognized = 0
        self._unrecognized_at = -math.inf

    def failed(self, error: TransientError) -> float:
        """Return the seconds to pause. Raise if an unrecognized error keeps coming back."""
        if isinstance(error, UnrecognizedError):
            now = self._clock()
            recent = now - self._unrecognized_at < _FORGET_SECONDS
            self._unrecognized, self._unrecognized_at = self._unrecognized * recent + 1, now
            if self._unrecognized >= _MOST_UNRECOGNIZED:
                raise StreamQCError(
                    f"{error}. This came {_MOST_UNRECOGNIZED} times and is not known to pass: "
                    "look for its cause in the brokers' logs, and start again"
                ) from None
        pause, self._pause = self._pause, min(2 * self._pause, _LONGEST_PAUSE)
        return pause

    def reconnected(self) -> None:
        """Shorten the next pause. The work that failed may yet fail again."""
        self._pause = _SHORTEST_PAUSE

    def succeeded(self) -> None:
        self._pause, self._unrecognized = _SHORTEST_PAUSE, 0
