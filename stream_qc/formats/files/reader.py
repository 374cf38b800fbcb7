"""Reads a graph file from start to end, and says how it was read."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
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
from stream_qc.formats.files.json_lines import parse_json_lines
from stream_qc.formats.files.layout import JSON_LINES, Layout
from stream_qc.formats.files.review import doubts_of_whole
from stream_qc.formats.files.source import PARQUET, Source, name_of, open_source
from stream_qc.formats.files.table_rows import parse_table
from stream_qc.progress import progress
from stream_qc.settings import Settings
from stream_qc.text import quoted
from stream_qc.updates import Op, Updates

logger = logging.getLogger(__name__)

ENCODING_REMEDY = "Pass --encoding NAME, or save the file as UTF-8."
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
            raise lacks_times(need, self.name)


def lacks_times(need: str, name: str) -> InputError:
    return InputError(
        f"{need} needs times, but {name} has none. Leave it out, or say where they are, as in "
        "--columns u,v,time."
    )


def read_graph(path: str | Path, settings: Settings, *, initial: bool = False) -> GraphFile:
    """Read a whole file, or standard input for `-`. Raises InputError before returning any row."""
    name = name_of(path)
    findings = Findings(name, skip_bad_rows=settings.skip_bad_rows)
    transcoder = Transcoder(name, settings.encoding, remedy=ENCODING_REMEDY)
    with open_source(Path(path), name, settings.member) as source:
        if PARQUET in source.wrappings:
            settings = replace(settings, delimiter=",", header=True, comment_marks=())
            transcoder = Transcoder(name, "utf-8", remedy="")
        blocks = read_blocks(source.read, name, transcoder)
        layout, updates = _parse_whole(source, blocks, settings, findings)

    if settings.normalize_ids:
        updates, changed = collect.compose_accents(updates)
        if changed:
            layout.doubts.append(
                f"accents are composed (NFC) in {counted(changed, 'id')}; "
                "--set normalize_ids=false keeps ids as they are written"
            )
    if layout.actions:
        actions.doubt_columns(layout)
        unknown = _unknown_times(updates, layout)
        if unknown.all() and (updates.op == Op.ADD).any():
            raise actions.lacks_times(name)
        updates = actions.without_untimed(updates, unknown, name, findings)
    bad_rows, keeps_ages = findings.bad_rows, initial and layout.ages
    timed = keeps_ages or _settle_times(updates, layout)
    moved = not keeps_ages and collect.sort_by_time(updates)
    if layout.directed:
        collect.keep_edges_with_one_direction(updates, timed=timed, counted=settings.min_count > 1)

    form = source.wrappings
    if PARQUET not in form:
        form = [*form, transcoder.encoding, layout.format]
    rows = f"{counted(len(updates), 'row')} {'sorted by time' if moved else 'in file order'}"
    description = "; ".join([", ".join(form), roles(layout, timed=timed), rows])
    with naming(name):
        layout.doubts += doubts_of_whole(updates, layout, bad_rows, settings)
    logger.info("read %s: %s", name, description)
    for doubt in layout.doubts:
        logger.warning("%s: %s", name, doubt)
    findings.warn()
    if initial and not keeps_ages:
        updates.ts[:], timed = np.nan, False
    return GraphFile(name, updates, timed, description, bad_rows)


def read_initial_graph(path: str | Path, settings: Settings) -> GraphFile:
    """Its rows are edges, even if actions follow. They keep only times that are said to be ages."""
    as_edges = replace(settings, link_within=None, link_limit=Settings.link_limit)
    graph = read_graph(path, as_edges, initial=True)
    if graph.timed and settings.window and settings.keeps_supports:
        logger.warning("%s: under min_count or link_within its edges have no age", graph.name)
    return graph


@contextmanager
def naming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def parse(
    blocks: Iterator[Block], layout: Layout, settings: Settings, findings: Findings
) -> Iterator[Updates]:
    if layout.format == JSON_LINES:
        return parse_json_lines(blocks, layout, settings, findings)
    return parse_table(blocks, layout, findings)


def _parse_whole(
    source: Source, blocks: Iterator[Block], settings: Settings, findings: Findings
) -> tuple[Layout, Updates]:
    first = next(blocks)
    with naming(source.name):
        layout = detect_layout(first.text, settings)

    def with_progress() -> Iterator[Block]:
        for block in chain([first], blocks):
            yield block
            report(source.position())

    with progress(f"reading {source.name}", source.size, "bytes") as report:
        return layout, collect.join(parse(with_progress(), layout, settings, findings))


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


def roles(layout: Layout, *, timed: bool | None = None) -> str:
    """Say which column holds what. `timed` is None while the rows are unread."""
    words = {"u": "actor", "v": "item"} if layout.actions else {}
    parts = [
        f"{words.get(role, role)} = {layout.label(column)}"
        + (f" ({layout.time_form})" if role == "time" else "")
        for role, column in sorted(layout.columns.items(), key=lambda entry: entry[1])
        if role != "weight" and (timed is not False or role != "time")
    ]
    parts += [
        f"{words.get(role, role)} = field {quoted(field)}" for role, field in layout.fields.items()
    ]
    if timed is False or (timed and "time" not in layout.columns):
        parts.append("with times" if timed else "no times")
    return ", ".join(parts) or "the fields of the settings"
