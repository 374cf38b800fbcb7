"""A whole graph file: unpacking, decoding, layout detection and parsing, under any flags."""

import bz2
import gzip
import io
import logging
import lzma
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

import atheris

from fuzz.instrumentation import instrument
from stream_qc.errors import UsageError
from stream_qc.formats.files import read_graph
from stream_qc.settings import load_settings

CHOICES = [
    load_settings(None, overrides, {})
    for overrides in (
        {},
        {"skip_bad_rows": True},
        {"columns": "u,v,time,op", "skip_bad_rows": True},
        {"columns": "u=a,v=b,time=3", "date_order": "dmy"},
        {"header": "yes", "time_unit": "d"},
        {"header": "no", "delimiter": ";", "comment_marks": "none"},
        {"encoding": "shift_jis"},
        {"member": "a", "normalize_ids": False},
    )
]


def as_zip(data: bytes) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(zipfile.ZipInfo("a"), data, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def as_tar(data: bytes) -> bytes:
    entry = tarfile.TarInfo("out.a")
    entry.size = len(data)
    return entry.tobuf() + data + bytes(1536)


PACKERS = [gzip.compress, bz2.compress, lambda data: lzma.compress(data, preset=0), as_zip, as_tar]


def read(data: bytes, path: Path) -> None:
    """The last byte chooses the flags, and now and then a packing with one damaged byte."""
    if len(data) < 3:
        return
    choice, content = data[-1], data[:-1]
    if choice >= 216:
        packed = bytearray(PACKERS[(choice - 216) // 8](content))
        packed[int.from_bytes(content[-2:]) % len(packed)] ^= content[0]
        content = bytes(packed)
    path.write_bytes(content)
    try:
        graph = read_graph(path, CHOICES[choice % 8 if choice >= 128 else 0])
    except UsageError:
        return
    rows = list(graph.updates.rows())
    times = [ts for *_, ts in rows if ts is not None]
    assert all(u and v for u, v, *_ in rows)
    assert times == sorted(times) and len(times) == len(rows) * graph.timed


if __name__ == "__main__":
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        instrument("stream_qc.formats.files", "stream_qc.encoding")
        atheris.Setup(sys.argv, lambda data: read(data, Path(folder, "graph")))
        atheris.Fuzz()
