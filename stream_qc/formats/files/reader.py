"""Reads a graph file from start to end, and says how it was read."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from stream_qc.encoding import Transcoder
from stream_qc.errors import InputError
from stream_qc.formats.files import actions, collect
from stream_qc.formats.files.blocks import Block, read_blocks
from stream_qc.formats.files.detect import detect_layout
from stream_qc.formats.files.findings import Findings, counted
from stream_qc.formats.files.json_lines import JSON_LINES, parse_json_lines
from stream_qc.formats.files.layout import Layout
from stream_qc.formats.files.review import doubts_of_whole
from stream_qc.formats.files.source import STANDARD_INPUT, Source, open_source
from stream_qc.formats.files.table_rows import parse_table
from stream_qc.progress import progress
from stream_qc.settings import Settings
from stream_qc.text import printable, quoted
from stream_qc.updates import Updates

logger = logging.getLogger(__name__)

_ENCODING_REMEDY = "Pass --encoding NAME, or save the file as UTF-8."
_UNIX_TIME_IN_1973 = 1e8


@dataclass(frozen=True)
class GraphFile:
    name: str
    updates: Updates  # One for each row, in time order.
    timed: bool
    description: str
    bad_rows: int

    def require_times(self, need: str) -> None:
        """Refuse a file with no times, on which `need` would silently do nothing."""
        if len(self.updates) and not self.timed:
            raise InputError(
                f"{need} needs times, but {self.name} has none. Leave it out, or say where they "
                "are, as in --columns u,v,time."
            )


def read_graph(path: str | Path, settings: Settings) -> GraphFile:
    """Read a whole file, or standard input for `-`. Raises InputError before returning any row."""
    name = "standard input" if str(path) == STANDARD_INPUT else printable(str(path))
    findings = Findings(name, skip_bad_rows=settings.skip_bad_rows)
    transcoder = Transcoder(name, settings.encoding, remedy=_ENCODING_REMEDY)
    with open_source(Path(path), name, settings.member) as source:
        layout, updates = _parse(source, read_blocks(source, transcoder), settings, findings)

    if settings.normalize_ids:
        updates, changed = collect.compose_accents(updates)
        if changed:
            layout.doubts.append(
                f"accents are composed (NFC) in {counted(changed, 'id')}; "
                "--set normalize_ids=false keeps ids as they are written"
            )
    bad_rows = findings.bad_rows
    if layout.actions:
        actions.doubt_columns(layout)
        rows_read, unknown = len(updates), _unknown_times(updates, layout)
        updates = actions.without_untimed(
            updates, unknown, name, skip_bad_rows=settings.skip_bad_rows
        )
        if untimed := rows_read - len(updates):
            layout.doubts.append(f"skipped {counted(untimed, 'action')} with no time")
            bad_rows += untimed
    timed = _settle_times(updates, layout)
    order = "sorted by time" if collect.sort_by_time(updates) else "in file order"
    if layout.directed:
        collect.keep_edges_with_one_direction(updates, timed=timed, counted=settings.min_count > 1)

    form = ", ".join([*source.wrappings, transcoder.encoding, layout.format])
    rows = f"{counted(len(updates), 'row')} {order}"
    description = "; ".join([form, _roles(layout, timed=timed), rows])
    logger.info("read %s: %s", name, description)
    layout.doubts += doubts_of_whole(updates, layout, bad_rows, settings)
    for doubt in layout.doubts:
        logger.warning("%s: %s", name, doubt)
    findings.warn()
    return GraphFile(name, updates, timed, description, bad_rows)


def read_initial_graph(path: str | Path, settings: Settings) -> GraphFile:
    """Its rows are edges, even if the records that follow are actions."""
    return read_graph(path, replace(settings, link_within=None, link_limit=Settings.link_limit))


def _parse(
    source: Source, blocks: Iterator[Block], settings: Settings, findings: Findings
) -> tuple[Layout, Updates]:
    first = next(blocks)
    try:
        layout = detect_layout(first.text, settings)
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None

    def with_progress() -> Iterator[Block]:
        for block in chain([first], blocks):
            yield block
            report(source.position())

    with progress(f"reading {source.name}", source.size, "bytes") as report:
        if layout.format == JSON_LINES:
            batches = parse_json_lines(with_progress(), layout, settings, findings)
        else:
            batches = parse_table(with_progress(), layout, findings)
        return layout, collect.join(batches)


def _unknown_times(updates: Updates, layout: Layout) -> NDArray[np.bool_]:
    unknown: NDArray[np.bool_] = np.isnan(updates.ts)
    if not layout.time_optional:
        return unknown
    zero = updates.ts == 0  # KONECT's word for unknown, unless the actions' times count from it.
    from_zero = layout.actions and 0 < np.fmax.reduce(updates.ts, initial=0) < _UNIX_TIME_IN_1973
    return unknown if from_zero else unknown | zero


def _settle_times(updates: Updates, layout: Layout) -> bool:
    """Leave every row with a time, or none. Return which."""
    ts, unknown = updates.ts, _unknown_times(updates, layout)
    if unknown.all():
        ts[:] = np.nan
        return False
    if count := int(unknown.sum()):
        if layout.time_optional:  # KONECT writes 0 for an unknown time.
            ts[unknown], guess = 0, "time 0, before all others"
        else:
            collect.fill_times_forward(ts)
            guess = "the time of the row above"
        layout.doubts.append(f"rows with no known time ({count:,}) are given {guess}")
    return True


def _roles(layout: Layout, *, timed: bool) -> str:
    words = {"u": "actor", "v": "item"} if layout.actions else {}
    roles = [
        f"{words.get(role, role)} = {layout.label(column)}"
        + (f" ({layout.time_form})" if role == "time" else "")
        for role, column in sorted(layout.columns.items(), key=lambda entry: entry[1])
        if role != "weight" and (timed or role != "time")
    ]
    roles += [
        f"{words.get(role, role)} = field {quoted(field)}" for role, field in layout.fields.items()
    ]
    if not timed or "time" not in layout.columns:
        roles.append("with times" if timed else "no times")
    return ", ".join(roles)
