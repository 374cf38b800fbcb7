"""Opens the file that a command writes, so that a failure leaves the old one whole."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO


@contextmanager
def output_file(path: Path) -> Iterator[IO[bytes]]:
    from stream_qc.state.atomic import atomic_file

    target = Path(os.path.realpath(path))  # A symbolic link stays one.
    try:
        if not _can_replace(path, target):
            with path.open("wb") as file:
                yield file
            return
        with atomic_file(target) as file:
            if target.exists():
                os.fchmod(file.fileno(), stat.S_IMODE(target.stat().st_mode))
            yield file
    except OSError as error:
        error.filename = str(path)  # The user has never heard of the temporary file.
        raise


def _can_replace(path: Path, target: Path) -> bool:
    """A pipe, a device or an open descriptor is written in place. A read-only file then fails."""
    if not path.exists():
        return True
    descriptor = str(path).startswith(("/dev/std", "/dev/fd/", "/proc/"))
    writable = os.access(target, os.W_OK) and os.access(target.parent, os.W_OK)
    return path.is_file() and not descriptor and writable
