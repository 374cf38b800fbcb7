"""Gives an instance a name in its group that a restart gets back, with no setting."""

import fcntl
import os
import socket
import tempfile
from contextlib import suppress
from itertools import chain, count
from pathlib import Path

import xxhash

from stream_qc.settings import Settings
from stream_qc.settings.service import safe_name


class InstanceName:
    """The host's name and a slot number, which a file lock holds for as long as the process lives.

    A second instance on the host gets another slot, and stands by. A killed instance leaves its
    file unlocked; the next to start takes that slot, and with it the dead one's partitions.
    """

    def __init__(self, settings: Settings) -> None:
        job = (
            settings.bootstrap_servers,
            settings.group_id,
            settings.checkpoint_topic_name,
        )
        self._job = xxhash.xxh3_64_hexdigest(repr(job).encode())
        self._lock: tuple[int, Path] | None = None
        host = safe_name(socket.gethostname())
        self.name = settings.instance_id or f"{host}-{self._job[:8]}-{self._claim_slot()}"

    def touch(self) -> None:
        """Mark the slot as recently alive."""
        if self._lock:
            with suppress(OSError):
                os.utime(self._lock[0])

    def release(self) -> None:
        if self._lock:
            descriptor, path = self._lock
            with suppress(OSError):
                path.unlink()
            os.close(descriptor)
            self._lock = None

    def _claim_slot(self) -> int:
        # With no directory to lock in, as in a read-only container, the host has one slot.
        with suppress(OSError, ValueError):
            directory, stem = (
                Path(tempfile.gettempdir()),
                f"stream-qc-{os.getuid()}-{self._job}",
            )
            last_alive_first = sorted(directory.glob(f"{stem}.*"), key=_age)
            for slot in chain((int(path.suffix[1:]) for path in last_alive_first), count()):
                path = directory / f"{stem}.{slot}"
                descriptor = os.open(path, os.O_CREAT | os.O_RDWR | os.O_NOFOLLOW, 0o600)
                try:
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    os.close(descriptor)
                    continue
                self._lock = descriptor, path
                return slot
        return 0


def _age(path: Path) -> float:
    try:
        return -path.stat().st_mtime
    except FileNotFoundError:
        return 0
