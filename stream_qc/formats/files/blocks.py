"""Cuts a file's bytes into blocks of whole UTF-8 lines."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from stream_qc.encoding import Transcoder
from stream_qc.errors import InputError
from stream_qc.native._tables import MAX_ROW_BYTES

BLOCK_BYTES = 4 << 20
ROW_TOO_LONG = (
    f"the row is longer than the limit of {MAX_ROW_BYTES:,} bytes. Put one edge on a line"
)


class Block(NamedTuple):
    text: bytes
    ends_file: bool


def read_blocks(
    read: Callable[[int], bytes], name: str, transcoder: Transcoder, *, least: int = BLOCK_BYTES
) -> Iterator[Block]:
    """Yield at least one block. A read of fewer than `least` bytes ends the file."""
    unfinished = b""
    while len(data := read(BLOCK_BYTES)) >= least:
        text = unfinished + transcoder.convert(data, final=False)
        end = text.rfind(b"\n") + 1
        unfinished = text[end:]
        if end:
            yield Block(text[:end], ends_file=False)
        if len(unfinished) > MAX_ROW_BYTES:
            raise InputError(f"{name}, line {transcoder.lines + 1}: {ROW_TOO_LONG}.")
    yield Block(unfinished + transcoder.convert(data, final=True), ends_file=True)
