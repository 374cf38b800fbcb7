"""Reads a graph file line by line as it is written, in the order of its lines."""

import io
import logging
import sys
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import cast

import numpy as np

from stream_qc.encoding import Transcoder
from stream_qc.errors import InputError
from stream_qc.formats.files import actions, collect, reader
from stream_qc.formats.files.blocks import Block, read_blocks
from stream_qc.formats.files.detect import detect_layout, holds_first_row
from stream_qc.formats.files.findings import Findings
from stream_qc.formats.files.layout import Layout
from stream_qc.formats.files.source import STANDARD_INPUT, is_packed, name_of
from stream_qc.settings import Settings
from stream_qc.updates import Updates

logger = logging.getLogger(__name__)

_MAX_LINES_ABOVE = 200


def follow_graph(path: str | Path, settings: Settings) -> Generator[Updates, None, None]:
    """Yield rows as soon as their lines are whole. A bad row raises after those above it."""
    name = name_of(path)
    findings = Findings(name, skip_bad_rows=settings.skip_bad_rows, at_once=True)
    transcoder = Transcoder(name, settings.encoding, remedy=reader.ENCODING_REMEDY)
    with ExitStack() as stack:
        stream = _open(path, name, stack)
        blocks = read_blocks(stream.read1, name, transcoder, least=1)
        start, rest = _up_to_first_row(blocks, name, settings)
        with reader.naming(name):
            layout = detect_layout(start, settings)
        _refuse_what_needs_more(layout, name, settings)
        logger.info("following %s: %s; %s", name, layout.format, reader.roles(layout))
        for doubt in layout.doubts:
            logger.warning("%s: %s", name, doubt)
        whole = chain([Block(start + rest.text, rest.ends_file)], blocks)
        timed = False
        for updates in reader.parse(whole, layout, settings, findings):
            if layout.time_optional and not layout.actions:
                updates.ts[updates.ts == 0] = np.nan
            if len(updates) and settings.window and not timed and np.isnan(updates.ts[0]):
                raise reader.lacks_times("--window", f"the first row of {name}")
            timed |= len(updates) > 0
            if layout.actions:
                updates = actions.without_untimed(updates, np.isnan(updates.ts), name, findings)
            yield collect.compose_accents(updates)[0] if settings.normalize_ids else updates
    findings.warn()


def _open(path: str | Path, name: str, stack: ExitStack) -> io.BufferedReader:
    if str(path) != STANDARD_INPUT:
        try:
            stream = stack.enter_context(Path(path).open("rb"))  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot read {name}: {error.strerror}.") from None
    elif sys.stdin is None:
        raise InputError("standard input is closed. Name a file instead.")
    else:
        stream = cast(io.BufferedReader, sys.stdin.buffer)
    if is_packed(stream.peek()):
        raise InputError(f"--follow reads plain text, and {name} is none. Unpack it into the pipe.")
    return stream


def _up_to_first_row(blocks: Iterator[Block], name: str, settings: Settings) -> tuple[bytes, Block]:
    """Later lines play no part, so that the layout does not depend on how the pipe is cut."""
    start, lines = b"", 0
    for text, ends_file in blocks:
        at = 0
        while at < len(text):
            line = text[at : text.find(b"\n", at) + 1 or len(text)]
            start, at, lines = start + line, at + len(line), lines + 1
            with reader.naming(name):
                if lines > _MAX_LINES_ABOVE or holds_first_row(start, settings):
                    return start, Block(text[at:], ends_file)
    return start, Block(b"", ends_file=True)


def _refuse_what_needs_more(layout: Layout, name: str, settings: Settings) -> None:
    if layout.directed and "sign" in layout.columns:
        raise InputError(
            f"{name} is a directed, dynamic KONECT file, whose deletes depend on the order of "
            "all its rows. Leave --follow out."
        )
    if settings.links and layout.columns and "time" not in layout.columns:
        raise actions.lacks_times(name)
