"""Opens a path or standard input, and unwraps its compression and archives, told by content."""

import bz2
import gzip
import io
import lzma
import re
import shutil
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from stream_qc.errors import InputError
from stream_qc.formats.files.parquet import parquet_reader
from stream_qc.text import printable, quoted

STANDARD_INPUT = "-"
_MAX_WRAPPINGS = 4
_MAX_MEMBERS = 10_000
_START_BYTES = 512
_COMPRESSIONS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh\d(1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
PARQUET = "Parquet"
_PARQUET_MAGIC = b"PAR1\x15"
_ZIP_MAGICS = (b"PK\x03\x04", b"PK\x05\x06")
_UNREADABLE = {
    b"\x28\xb5\x2f\xfd": "is compressed with zstd. Pipe it in: zstdcat FILE | stream-qc run -",
    b"7z\xbc\xaf": "is a 7-Zip archive. Unpack it first.",
    b"Rar!\x1a": "is a RAR archive. Unpack it first.",
    b"\xd0\xcf\x11\xe0": "is an Excel workbook. Save the sheet as CSV.",
    b"SQLite format 3": "is an SQLite database. Export the edge table as CSV.",
    b"\x93NUMPY": "is a NumPy array. Write it with numpy.savetxt, or pass it to Tracker.apply.",
}
_CONTROL_BYTE = re.compile(rb"[\x01-\x08\x0e-\x1a]")
# zipfile raises RuntimeError for a password and NotImplementedError, a subclass, for a method.
_DAMAGE = (
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
)
_NOT_DATA = re.compile(
    r"(?i)\.|(readme|licen[cs]e|citation|changelog)\b|(meta|ent)\.|.*\.(md|pdf)$"
)


@dataclass
class Source:
    """The innermost bytes of a file."""

    name: str
    wrappings: list[str]
    size: int  # Of the outermost file, which `position` counts in.
    position: Callable[[], int]
    read: Callable[[int], bytes]


def name_of(path: str | Path) -> str:
    return "standard input" if str(path) == STANDARD_INPUT else printable(str(path))


def is_packed(start: bytes) -> bool:
    compressed = any(re.match(magic, start) for magic, _ in _COMPRESSIONS.values())
    return compressed or start.startswith((_PARQUET_MAGIC, *_ZIP_MAGICS, *_UNREADABLE))


@contextmanager
def open_source(path: Path, name: str, member: str | None) -> Iterator[Source]:
    with ExitStack() as stack:
        unwrapper = _Unwrapper(name, member, stack)
        with unwrapper.explaining_damage():
            source = unwrapper.open(path)
        yield source


class _Unwrapper:
    def __init__(self, name: str, member: str | None, stack: ExitStack) -> None:
        self._name = name
        self._member = member
        self._stack = stack
        self._wrappings: list[str] = []

    def open(self, path: Path) -> Source:
        stream = outermost = self._open_seekable(path)
        size = outermost.seek(0, io.SEEK_END)
        outermost.seek(0)
        layers = [outermost]
        while inner := self._unwrap(stream):
            stream = self._stack.enter_context(inner)
            layers.append(stream)
            if len(self._wrappings) > _MAX_WRAPPINGS:
                raise InputError(f"{self._name} is packed too many times over. Unpack it first.")
        is_parquet = PARQUET in self._wrappings
        read_inner = parquet_reader(stream, self._name) if is_parquet else stream.read

        def read(count: int) -> bytes:
            with self.explaining_damage():
                data = read_inner(count)
                # A checksum comes last, after whatever follows the member in its archive.
                for layer in reversed(layers[1:-1] if len(data) < count else []):
                    while layer.read(count):
                        pass
                return data

        return Source(self._name, self._wrappings, size, outermost.tell, read)

    @contextmanager
    def explaining_damage(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except _DAMAGE as error:
            if isinstance(error, OSError) and error.strerror and not self._wrappings:
                cause = f"{error.strerror}. Check the path and its permissions."
            else:
                said = printable(str(error).strip())
                cause = f"it is damaged, cut short or locked ({said}). Fetch or pack it again."
            raise InputError(f"cannot read {self._name}: {cause}") from None

    def _open_seekable(self, path: Path) -> IO[bytes]:
        if str(path) == STANDARD_INPUT:
            if sys.stdin is None:
                raise InputError("standard input is closed. Name a file instead.")
            return self._spooled(sys.stdin.buffer)
        if path.is_dir():
            path /= self._choose([entry.name for entry in path.iterdir() if entry.is_file()])
            self._wrappings.append(f"the folder's {quoted(path.name)}")
        stream = self._stack.enter_context(path.open("rb"))
        return stream if stream.seekable() else self._spooled(stream)

    def _spooled(self, stream: IO[bytes]) -> IO[bytes]:
        copy = self._stack.enter_context(tempfile.SpooledTemporaryFile(1 << 24))  # noqa: SIM115
        shutil.copyfileobj(stream, copy)
        return copy

    def _unwrap(self, stream: IO[bytes]) -> IO[bytes] | None:
        start = stream.read(_START_BYTES)
        stream.seek(0)
        for compression, (magic, decompress) in _COMPRESSIONS.items():
            if re.match(magic, start):
                self._wrappings.append(compression)
                inner: IO[bytes] = decompress(stream)
                return inner
        if start.startswith(_ZIP_MAGICS):
            return self._open_zip(stream)
        if start[257:263] in (b"ustar\0", b"ustar ") and b"\0" in start[:257]:
            return self._open_tar(stream)
        if start.startswith(_PARQUET_MAGIC):
            self._wrappings.append(PARQUET)
            return None
        for magic, complaint in _UNREADABLE.items():
            if start.startswith(magic):
                raise InputError(f"{self._name} {complaint}")
        if _is_binary(start):
            raise InputError(f"{self._name} is not text. Export the edges as CSV.")
        return None

    def _open_zip(self, stream: IO[bytes]) -> IO[bytes]:
        self._wrappings.append("zip")
        archive = self._stack.enter_context(zipfile.ZipFile(stream))
        names = [name for name in archive.namelist() if not name.endswith("/")]
        if "[Content_Types].xml" in names or "content.xml" in names:
            raise InputError(f"{self._name} is a spreadsheet workbook. Save the sheet as CSV.")
        chosen = self._choose(names)
        self._wrappings[-1] += f" member {quoted(chosen)}"
        return archive.open(chosen)

    def _open_tar(self, stream: IO[bytes]) -> IO[bytes] | None:
        self._wrappings.append("tar")
        archive = self._stack.enter_context(tarfile.open(fileobj=stream, mode="r:"))  # noqa: SIM115
        files = {}
        for count, entry in enumerate(archive):
            if count > _MAX_MEMBERS:
                raise InputError(
                    f"{self._name} has over {_MAX_MEMBERS:,} members. Unpack it first."
                )
            if entry.isfile():
                files[entry.name] = entry
                # Listing the rest would mean decompressing this member twice.
                if self._is_wanted(entry.name):
                    break
        chosen = self._choose(list(files))
        self._wrappings[-1] += f" member {quoted(chosen)}"
        return archive.extractfile(files[chosen])

    def _is_wanted(self, name: str) -> bool:
        base = PurePosixPath(name).name
        return self._member in (name, base) if self._member else base.startswith("out.")

    def _choose(self, names: list[str]) -> str:
        data = sorted(name for name in names if not _NOT_DATA.match(PurePosixPath(name).name))
        wanted = [name for name in names if self._is_wanted(name)]
        candidates = wanted if wanted or self._member else data
        if len(candidates) == 1:
            return candidates[0]
        if not data:
            raise InputError(f"{self._name} holds no graph file.")
        listing = ", ".join(map(quoted, data[:8])) + (", …" if len(data) > 8 else "")
        raise InputError(f"{self._name} holds {listing}. Choose one with --member NAME.")


def _is_binary(start: bytes) -> bool:
    # UTF-16 and UTF-32 have such bytes in their letters, and are told by their marks.
    marked = start.startswith((b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff"))
    mostly_zero = start.count(0) > len(start) // 8
    return (
        not marked and not mostly_zero and len(_CONTROL_BYTE.findall(start)) > len(start) // 20 + 2
    )
