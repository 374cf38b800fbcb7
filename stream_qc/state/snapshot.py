"""The snapshot file: data only, with a format version and a checksum.

magic, format version (u32), header length (u64), JSON header,
each graph's two binary parts, xxh3-64 of everything before it
"""

import struct
from dataclasses import dataclass
from typing import IO, Annotated, Any

import msgspec
import numpy as np
import xxhash
from numpy.typing import NDArray

from stream_qc.errors import SnapshotError

FORMAT_VERSION = 2
_MAGIC = b"STREAMQC"
_PREFIX = struct.Struct("<8sIQ")
_CHECKSUM_BYTES = 8
_WRITE_BYTES = 4 << 20

_Count = Annotated[int, msgspec.Meta(ge=0)]


@dataclass(frozen=True, slots=True, eq=False)
class TrackerState:
    """A copy of one tracker. Only `maintainer_part` depends on the settings and the release."""

    graph: str
    settings: dict[str, str]
    seq: int
    update: int
    vertex_count: int
    edge_count: int
    graph_part: NDArray[np.uint8]
    maintainer_part: NDArray[np.uint8]
    maintainer_version: int
    ignored: tuple[str, ...] = ()  # The ignore list, which a snapshot's graphs share.


@dataclass(frozen=True, slots=True, eq=False)
class Snapshot:
    """Some trackers, with whatever JSON data their owner needs to go on from them."""

    meta: dict[str, Any]
    graphs: list[TrackerState]


class _Entry(msgspec.Struct, array_like=True):
    graph: str
    settings: _Count  # Thousands of graphs share theirs, so this is a place in a list.
    seq: _Count
    update: _Count
    vertex_count: _Count
    edge_count: _Count
    graph_bytes: _Count
    maintainer_bytes: _Count
    maintainer_version: _Count


class _Header(msgspec.Struct, omit_defaults=True):
    meta: dict[str, Any]
    settings: list[dict[str, str]]
    graphs: list[_Entry]
    ignored: tuple[str, ...] = ()


def write_snapshot(snapshot: Snapshot, file: IO[bytes]) -> None:
    header = msgspec.json.encode(_header(snapshot))
    checksum = xxhash.xxh3_64()
    pieces = [memoryview(_PREFIX.pack(_MAGIC, FORMAT_VERSION, len(header)) + header)]
    for state in snapshot.graphs:
        pieces += [state.graph_part.data, state.maintainer_part.data]
    for piece in pieces:
        # In slices, so that a store which copies what it is given never doubles the memory.
        for start in range(0, len(piece), _WRITE_BYTES):
            checksum.update(piece[start : start + _WRITE_BYTES])
            file.write(piece[start : start + _WRITE_BYTES])
    file.write(checksum.digest())


def read_snapshot(buffer: bytes | bytearray | memoryview) -> Snapshot:
    """Check and parse a snapshot. Its parts are views of the buffer."""
    data = memoryview(buffer)
    if data[: len(_MAGIC)] != _MAGIC[: len(data)]:
        raise SnapshotError("this is not a stream-qc snapshot")
    if len(data) < _PREFIX.size + _CHECKSUM_BYTES:
        raise SnapshotError("the snapshot is cut short")
    _, version, header_bytes = _PREFIX.unpack_from(data)
    if not 1 <= version <= FORMAT_VERSION:
        raise SnapshotError(
            f"the snapshot has format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}: it is damaged, or needs a newer stream-qc"
        )
    body = data[:-_CHECKSUM_BYTES]
    if xxhash.xxh3_64_digest(body) != data[-_CHECKSUM_BYTES:]:
        raise SnapshotError("the snapshot's checksum is wrong: it was cut short or altered")
    header_end = _PREFIX.size + header_bytes
    try:
        header = msgspec.json.decode(body[_PREFIX.size : header_end], type=_Header)
    except (ValueError, RecursionError) as error:
        raise SnapshotError(f"the snapshot's header cannot be read: {error}") from None
    return Snapshot(header.meta, _states(header, np.frombuffer(body[header_end:], np.uint8)))


def _header(snapshot: Snapshot) -> _Header:
    header = _Header(snapshot.meta, [], [])
    for state in snapshot.graphs:
        if state.settings not in header.settings:
            header.settings.append(state.settings)
        entry = _Entry(
            state.graph,
            header.settings.index(state.settings),
            state.seq,
            state.update,
            state.vertex_count,
            state.edge_count,
            len(state.graph_part),
            len(state.maintainer_part),
            state.maintainer_version,
        )
        header.graphs.append(entry)
        header.ignored = state.ignored
    return header


def _states(header: _Header, parts: NDArray[np.uint8]) -> list[TrackerState]:
    listed = sum(entry.graph_bytes + entry.maintainer_bytes for entry in header.graphs)
    if listed != len(parts) or any(e.settings >= len(header.settings) for e in header.graphs):
        raise SnapshotError("the snapshot's header does not match its contents")
    states, start = [], 0
    for entry in header.graphs:
        middle = start + entry.graph_bytes
        end = middle + entry.maintainer_bytes
        state = TrackerState(
            entry.graph,
            header.settings[entry.settings],
            entry.seq,
            entry.update,
            entry.vertex_count,
            entry.edge_count,
            parts[start:middle],
            parts[middle:end],
            entry.maintainer_version,
            header.ignored,
        )
        states.append(state)
        start = end
    return states
