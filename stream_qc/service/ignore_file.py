"""Reads the ignore file at the start, and again whenever it has changed."""

import logging
import threading
from collections.abc import Callable
from pathlib import Path

from stream_qc.errors import InputError
from stream_qc.ignore_list import IgnoreList
from stream_qc.settings import Settings

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_LOOKS = 1.0


class IgnoreFile:
    """Shared by an instance's shards. Raises InputError if the file cannot be read at first."""

    def __init__(self, settings: Settings, clock: Callable[[], float]) -> None:
        self._settings = settings
        self._clock = clock
        self._looking = threading.Lock()
        self._next_look = clock() + _SECONDS_BETWEEN_LOOKS
        self._seen = self._read = self._version()
        self._list = IgnoreList.of(settings)

    def current(self) -> IgnoreList:
        """Return the same object for as long as the list is the same."""
        due = self._settings.ignore and self._clock() >= self._next_look
        if due and self._looking.acquire(blocking=False):
            try:
                self._look()
            finally:
                self._next_look = self._clock() + _SECONDS_BETWEEN_LOOKS
                self._looking.release()
        return self._list

    def _look(self) -> None:
        earlier, self._seen = self._seen, self._version()
        # A file that is still changing may be half written.
        if self._seen != earlier or self._seen == self._read:
            return
        self._read = self._seen
        try:
            found = IgnoreList.of(self._settings)
        except InputError as error:
            log.error("%s. The list that was last read stays in use", error)
            return
        if found.entries != self._list.entries and self._version() == self._read:
            self._list = found

    def _version(self) -> tuple[int, ...] | None:
        if self._settings.ignore is None:
            return None
        try:
            status = Path(self._settings.ignore).expanduser().stat()
        except (OSError, ValueError, RuntimeError):
            return None
        return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
