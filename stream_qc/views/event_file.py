"""Reads a file of events, one line of JSON each."""

import codecs
import gzip
import io
import logging
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from stream_qc.errors import InputError
from stream_qc.events import Event, decode_event
from stream_qc.text import printable
from stream_qc.views.damage import damage

log = logging.getLogger(__name__)

MAX_LINE_BYTES = 256 << 20


def read_events(path: str) -> Iterator[Event]:
    """Yield the events of a file, or of standard input for `-`. It may be gzipped, or UTF-16."""
    name = "standard input" if path == "-" else printable(path)
    try:
        with ExitStack() as stack:
            file: Any = (
                sys.stdin.buffer if path == "-" else stack.enter_context(Path(path).open("rb"))
            )
            if file.peek(2).startswith(b"\x1f\x8b"):
                file = stack.enter_context(gzip.open(file))
            yield from _events(_lines(file), name)
    except (OSError, EOFError, zlib.error, UnicodeError) as error:
        raise InputError(f"cannot read {name}: {getattr(error, 'strerror', '') or error}") from None


def _lines(file: Any) -> Iterator[bytes]:
    start = file.peek(3)
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):  # As PowerShell redirects.
        text = io.TextIOWrapper(file, "utf-16")
        return map(str.encode, iter(lambda: text.readline(MAX_LINE_BYTES), ""))
    if start.startswith(codecs.BOM_UTF8):
        file.read(len(codecs.BOM_UTF8))
    return iter(lambda: file.readline(MAX_LINE_BYTES), b"")


def _events(lines: Iterable[bytes], name: str) -> Iterator[Event]:
    for number, line in enumerate(lines, 1):
        if line.isspace():
            continue
        try:
            event = decode_event(line)
            if fault := damage(event):
                raise ValueError(fault)
        except (ValueError, RecursionError) as error:
            if number > 1 and not line.endswith(b"\n") and len(line) < MAX_LINE_BYTES:
                log.warning("the last line of %s is cut short, and left out", name)
                return
            raise InputError(
                f"{name}, line {number}: not an event ({printable(str(error))[:200]}). "
                "Give the output of `stream-qc run` or `stream-qc watch`."
            ) from None
        yield event
