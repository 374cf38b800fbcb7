"""The snapshot reader and Tracker.restore, with the checksum made right so as to get past it."""

import contextlib
import io
import struct
import sys
import tempfile
from pathlib import Path

import atheris
import xxhash

from fuzz.instrumentation import instrument
from stream_qc.errors import SnapshotError
from stream_qc.events import encode_event
from stream_qc.settings.engine import ALGORITHMS
from stream_qc.state.snapshot import FORMAT_VERSION, read_snapshot
from stream_qc.tracker import Tracker
from stream_qc.updates import Op, Updates

PREFIX = struct.Struct("<8sIQ")
BEFORE = Updates.from_rows([(u, v, Op.ADD, v) for v in range(4) for u in (0, 1, "é")])
AFTER = Updates.from_rows([("x", 1, Op.ADD, 5), (0, 1, Op.DELETE, 6), (0, 0, Op.TICK, 99)])


def write_seeds(folder: Path) -> None:
    """An input is a snapshot's JSON header, a zero byte, and its binary parts."""
    for algorithm in ALGORITHMS:
        tracker, saved = Tracker(algorithm=algorithm, window=10), io.BytesIO()
        tracker.feed(BEFORE)
        tracker.save(saved)
        *_, length = PREFIX.unpack_from(saved.getvalue())
        body = saved.getvalue()[PREFIX.size : -8]
        (folder / algorithm).write_bytes(body[:length] + b"\0" + body[length:])


def restore(data: bytes) -> None:
    header, _, parts = data.partition(b"\0")
    with contextlib.suppress(SnapshotError):
        read_snapshot(parts)
    body = PREFIX.pack(b"STREAMQC", FORMAT_VERSION, len(header)) + header + parts
    try:
        snapshot = read_snapshot(body + xxhash.xxh3_64_digest(body))
        trackers = [Tracker.restore(state)[0] for state in snapshot.graphs]
    except SnapshotError:
        return
    for tracker in trackers:
        list(tracker.edges().rows())
        for _, event in tracker.feed(AFTER):
            encode_event(event)
        tracker.save(io.BytesIO())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as seeds:
        write_seeds(Path(seeds))
        instrument("stream_qc.state.snapshot", "stream_qc.tracker", "stream_qc.settings")
        atheris.Setup([*sys.argv, seeds], restore)
        atheris.Fuzz()
