"""Reads a file of messages, one on a line, by the rules that they follow on a topic."""

import dataclasses
import re
from collections.abc import Iterable, Iterator
from typing import Any

import msgspec

from stream_qc.errors import InputError
from stream_qc.formats.files import times
from stream_qc.formats.files.blocks import Block
from stream_qc.formats.files.findings import Findings
from stream_qc.formats.files.given_columns import references
from stream_qc.formats.files.layout import JSON_LINES, Layout, Role, fold_case
from stream_qc.formats.files.roles import guess_columns
from stream_qc.formats.files.sample import (
    MAX_COLUMNS,
    SAMPLE_ROWS,
    Row,
    Sample,
    is_compact_date,
    is_number,
    later_lines,
)
from stream_qc.native._wire import parse_iso_time
from stream_qc.settings import Settings
from stream_qc.settings.messages import TIME_UNITS
from stream_qc.text import printable, quoted
from stream_qc.updates import Op, Updates

_SETTINGS: dict[Role, str] = {"u": "u_field", "v": "v_field", "time": "ts_field", "op": "op_field"}
_WORDS = {Op.ADD: "add_words", Op.DELETE: "delete_words", Op.TICK: "tick_words"}
_GRAPH_LISTS = re.compile(r'"(links|edges|nodes)"\s*:\s*\[\s*[{\[]')


def lay_out_json(text: bytes, body: str, layout: Layout, settings: Settings) -> Layout:
    """`body` is how `text` begins, below any comments. Fields are told as a table's columns are."""
    if settings.bipartite and not settings.links:
        raise InputError("--bipartite is for tables; give each side's messages their own ids.")
    if settings.time_unit not in (None, *TIME_UNITS):
        raise InputError(f"for JSON Lines, --time-unit is one of {', '.join(TIME_UNITS)}.")
    layout.format, layout.time_unit = JSON_LINES, settings.time_unit or settings.ts_unit
    if settings.graph_field:
        layout.doubts.append(
            "a file is one graph, so graph_field is not read; to take one graph's lines, set "
            f"where to {printable(settings.graph_field)}=NAME"
        )
    layout.names, sample = _as_table(text)
    if settings.columns:
        layout.fields = references(settings.columns, actions=layout.actions)
    elif not settings.debezium_messages:
        _refuse_document(body, settings)
        _guess_fields(sample, layout, settings)
    _keep_op_words_in_use(sample, layout, settings)
    layout.columns = {}
    return layout


def _as_table(text: bytes) -> tuple[list[str], Sample]:
    lines = text.split(b"\n", SAMPLE_ROWS)[:SAMPLE_ROWS] + later_lines(text).split(b"\n")
    objects = [fields for line in lines if (fields := _object(line))]
    keys = [*dict.fromkeys(key for fields in objects for key in fields)][:MAX_COLUMNS]
    rows = [[_cell(fields.get(key)) for key in keys] for fields in objects]
    return keys, Sample([Row(*row) for row in enumerate(rows)])


def _object(line: bytes) -> dict[str, Any]:
    try:
        return msgspec.json.decode(line, type=dict[str, Any])
    except (ValueError, RecursionError):  # It is reported, with its number, when the rows are read.
        return {}


def _cell(value: Any) -> str:
    return "" if value is None or isinstance(value, dict | list) else str(value)


def _refuse_document(body: str, settings: Settings) -> None:
    first, _, rest = body.partition("\n")
    one_object = not rest.strip() or not _object(first.encode())
    if one_object and _GRAPH_LISTS.search(body) and settings.u_field not in _object(first.encode()):
        raise InputError(
            "this is one JSON object that holds a whole graph, as in node-link form. Put one edge "
            "on a line: jq -c '(.links // .edges)[]' FILE"
        )


def _guess_fields(sample: Sample, layout: Layout, settings: Settings) -> None:
    """A field that the settings name is never guessed, if it is there or they were changed."""
    given: dict[Role, int] = {}
    for role, setting in _SETTINGS.items():
        field = getattr(settings, setting)
        if (key := field.partition(".")[0]) not in layout.names and settings.renames(setting):
            layout.names.append(key)
        if key in layout.names:
            given[role] = layout.names.index(key)
    ends = ("u" in given) + ("v" in given)
    if not sample.rows or ends == 1 or ends + len(layout.names) - len(given) < 2:
        return  # Such as ticks alone. A line that lacks an id is reported when it is read.
    layout.columns = dict(given)
    guess_columns(sample, layout)
    if (time := layout.columns.get("time")) is not None and "time" not in given:
        if "clock" in layout.columns or not sample.holds(time, _is_message_time, 0.9):
            del layout.columns["time"]
            layout.doubts.append(
                f"the field {quoted(layout.names[time])} is not read: a message's time is one "
                "Unix time or ISO 8601 text"
            )
        elif not settings.time_unit and not settings.renames("ts_unit"):
            times.choose_unit(sample, layout)
    guessed = [role for role in _SETTINGS if role in layout.columns and role not in given]
    layout.fields = {role: layout.names[layout.columns[role]] for role in guessed}


def _is_message_time(cell: str) -> bool:
    return parse_iso_time(cell) is not None or (is_number(cell) and not is_compact_date(cell))


def _keep_op_words_in_use(sample: Sample, layout: Layout, settings: Settings) -> None:
    """Messages match their op words exactly, so each usual word is listed in the file's case."""
    field = layout.fields.get("op", settings.op_field)
    seen = sample.counts(layout.names.index(field)) if field in layout.names else ()
    chosen = {word: op for op, setting in _WORDS.items() for word in getattr(settings, setting)}
    if "op" in layout.fields or not chosen.keys() >= set(seen):
        cases = [
            case for case in (str.lower, str.upper, str.title) if any(s == case(s) for s in seen)
        ]
        for spelling in [*seen, *(case(word) for case in cases for word in layout.op_words)]:
            if (op := layout.op_words.get(fold_case(spelling.strip()))) is not None:
                chosen.setdefault(spelling, op)
    layout.op_words = chosen


def parse_json_lines(
    blocks: Iterable[Block], layout: Layout, settings: Settings, findings: Findings
) -> Iterator[Updates]:
    from stream_qc.formats.messages import decode_lines

    changes: dict[str, Any] = {_SETTINGS[role]: field for role, field in layout.fields.items()}
    for op, setting in _WORDS.items():
        changes[setting] = tuple(word for word, its in layout.op_words.items() if its == op)
    settings = dataclasses.replace(settings, ts_unit=layout.time_unit, **changes)
    line = 1
    for text, ends_file in blocks:
        if (line == 1 and text.startswith(b"```")) or (
            ends_file and text[-9:].rstrip().endswith(b"```")
        ):
            text = re.sub(rb"(?m)^```.*", b"", text)  # A Markdown fence.
        decoded = decode_lines(text, settings, first_line=line, skip_bad=settings.skip_bad_rows)
        yield decoded.updates
        if decoded.reasons:
            findings.add_bad(len(decoded.reasons), *min(decoded.reasons.items()))
        line += decoded.lines
