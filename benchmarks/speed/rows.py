"""What keyed rows cost, beside the same records read one by one. Linux only."""

from collections.abc import Iterator

import numpy as np

from benchmarks.speed.figures import Figure, in_new_process, timed
from benchmarks.speed.scale import resident_bytes
from stream_qc.formats.messages import Decoder
from stream_qc.graph_set import GraphSet
from stream_qc.raw_batch import RawBatch, Record
from stream_qc.settings import Settings

_CHUNK = 10_000
_STORED_KEY_BYTES = 12
_CHANGE = (
    b'{"before":null,"after":{"id":%d,"u":%d,"v":%d},"source":{"lsn":%d,"ts_ms":%d},"op":"%b"}'
)


def measure(unit: int) -> Iterator[Figure]:
    """At several sizes, since an index is emptiest when it has just grown."""
    sizes = [20 * unit // 10, 23 * unit // 10, 26 * unit // 10]
    kept, plain = (
        [in_new_process(_follow, size, rows) for size in sizes] for rows in ("per-key", "none")
    )
    what = f"{sizes[0]:,} to {sizes[-1]:,} rows of distinct pairs"
    for stage, name in enumerate(("once inserted", "at the most, while all are updated")):
        each = [
            (ours[stage] - theirs[0]) / size - _STORED_KEY_BYTES
            for size, ours, theirs in zip(sizes, kept, plain, strict=True)
        ]
        yield Figure(f"memory of {what}, beyond key and edge, {name}", "bytes each", each)
    ours, theirs = ([run[2] for run in runs] for runs in (kept, plain))
    yield Figure(f"decoding and applying {what}", "ns an insert", ours, "`rows: none`", theirs)
    yield Figure("the same", "ns an update", [run[3] for run in kept], "an insert", ours)


def _follow(size: int, rows: str) -> tuple[int, int, float, float]:
    """Return the memory after the inserts, its most during the updates, and the time of each."""
    settings = Settings(message_format="debezium", rows=rows)
    decoder, graphs = Decoder(settings), GraphSet(settings)

    def apply(batch: RawBatch) -> None:
        graphs.feed(["default"], None, decoder.decode(batch).updates)

    idle = resident_bytes()
    seconds = sum(timed(apply, batch) for batch in _changes(size, b"c", 1))
    most = inserted = resident_bytes() - idle
    updating = 0.0
    if rows == "per-key":
        for batch in _changes(size, b"u", 7919):
            updating += timed(apply, batch)
            most = max(most, resident_bytes() - idle)
    tracker = graphs.trackers["default"]
    assert (tracker.edge_count, tracker.row_count) == (size, size if rows == "per-key" else 0)
    return inserted, most, 1e9 * seconds / size, 1e9 * updating / size


def _changes(size: int, op: bytes, stride: int) -> Iterator[RawBatch]:
    """Each vertex has twenty neighbours. A stride scatters the changes over the table."""
    vertices = size // 10
    for start in range(0, size, _CHUNK):
        keys = np.arange(start, min(start + _CHUNK, size)) * stride % size
        firsts = keys % vertices
        seconds = (firsts + 1 + keys // vertices * (vertices // 23)) % vertices
        ends = zip(keys.tolist(), firsts.tolist(), seconds.tolist(), strict=True)
        yield RawBatch.of(
            [
                Record("edges", 0, 0, key=b'{"id":%d}' % key, value=_CHANGE % (key, u, v, 1, 1, op))
                for key, u, v in ends
            ]
        )
