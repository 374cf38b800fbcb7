"""Where snapshots lie: a directory, or anything that fsspec can open.

A store raises `StoreError` whatever the trouble, with no credential in its message.
"""

import mmap
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from secrets import token_hex
from typing import IO, Any, Protocol

import msgspec

from stream_qc.credentials import hide, secrets_in, without_credentials
from stream_qc.errors import SettingsError, StreamQCError
from stream_qc.state.atomic import atomic_file

Writer = Callable[[IO[bytes]], object]


class StoreError(StreamQCError):
    """The snapshot store is full, unreachable or closed to this user."""


class Store(Protocol):
    location: str

    def sizes(self) -> dict[str, int]:
        """Return the name and length of each file."""

    def read(self, name: str) -> bytes | memoryview: ...

    def write(self, name: str, writer: Writer) -> int:
        """Make the file appear whole or not at all, and return its length."""

    def delete(self, name: str) -> None: ...


def open_store(location: str, options: Mapping[str, str] | None = None) -> Store:
    if "://" in location.removeprefix("file://"):
        return RemoteStore(location, options or {})
    return DirectoryStore(Path(location.removeprefix("file://")).expanduser())


class DirectoryStore:
    def __init__(self, directory: Path) -> None:
        self.location = str(directory)
        self._directory = directory

    def sizes(self) -> dict[str, int]:
        sizes = {}
        with self._translated(), suppress(FileNotFoundError):
            for path in self._directory.iterdir():
                with suppress(FileNotFoundError):  # Its owner may be pruning.
                    sizes[path.name] = path.stat().st_size
        return sizes

    def read(self, name: str) -> bytes | memoryview:
        with self._translated(), (self._directory / name).open("rb") as file:
            if os.fstat(file.fileno()).st_size == 0:
                return b""
            return memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))

    def write(self, name: str, writer: Writer) -> int:
        with self._translated():
            self._directory.mkdir(parents=True, exist_ok=True)
            with atomic_file(self._directory / name) as file:
                writer(file)
                return file.tell()

    def delete(self, name: str) -> None:
        with self._translated():
            (self._directory / name).unlink(missing_ok=True)

    @contextmanager
    def _translated(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise StoreError(f"{self.location}: {error.strerror or error}") from None


class RemoteStore:
    def __init__(self, url: str, options: Mapping[str, str]) -> None:
        self.location = without_credentials(url)
        self._secrets = secrets_in(url) + [
            value for name, value in options.items() if re.search("key|secret|token|pass", name)
        ]
        self._url, self._options = url, _nested(options)
        protocol = re.split(r"::|://", url)[0]
        try:
            import fsspec

            fsspec.get_filesystem_class(protocol)
        except (ImportError, ValueError) as error:
            extra = "s3" if protocol.startswith("s3") else "remote"
            raise SettingsError(
                f"cannot open snapshot_dir {self.location}: {error}. It needs stream-qc[{extra}] "
                f"and an fsspec package for {protocol}"
            ) from None

    def sizes(self) -> dict[str, int]:
        with self._connected() as (system, root):
            system.invalidate_cache()
            with suppress(FileNotFoundError):
                entries = system.ls(root, detail=True)
                return {entry["name"].rpartition("/")[2]: entry["size"] for entry in entries}
        return {}

    def read(self, name: str) -> bytes | memoryview:
        with self._connected() as (system, root):
            return bytes(system.cat_file(f"{root}/{name}"))

    def write(self, name: str, writer: Writer) -> int:
        # Closing a remote file publishes it even after a failure, so it is moved once whole.
        with self._connected() as (system, root):
            draft = f"{root}/.{name}.{token_hex(4)}.partial"
            with suppress(OSError):  # An object store needs no directory, and may refuse one.
                system.makedirs(root, exist_ok=True)
            with system.open(draft, "wb") as file:
                writer(file)
                size = int(file.tell())
            system.mv(draft, f"{root}/{name}")
        return size

    def delete(self, name: str) -> None:
        with self._connected() as (system, root), suppress(FileNotFoundError):
            system.rm_file(f"{root}/{name}")

    @contextmanager
    def _connected(self) -> Iterator[tuple[Any, str]]:
        from fsspec.core import url_to_fs

        try:
            system, root = url_to_fs(self._url, **self._options)
            yield system, root.rstrip("/")
        except Exception as error:  # Each file system has exceptions of its own.
            reason = hide(f"{type(error).__name__}: {error}", self._secrets)
            raise StoreError(f"{self.location}: {reason}") from None


def _nested(options: Mapping[str, str]) -> dict[str, Any]:
    """Turn dotted names and text into the nested, typed arguments that fsspec takes."""
    arguments: dict[str, Any] = {}
    for name, value in options.items():
        *parents, leaf = name.split(".")
        level = arguments
        for parent in parents:
            level = level.setdefault(parent, {})
        typed = re.fullmatch(r"true|false|0|[1-9]\d{0,9}", value)
        textual = re.search("key$|secret|token|pass|user", leaf)
        level[leaf] = msgspec.json.decode(value) if typed and not textual else value
    return arguments
