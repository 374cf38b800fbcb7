"""Reads a file of messages, one on a line, by the rules that they follow on a topic."""

import contextlib
import dataclasses
from collections.abc import Iterable, Iterator

import msgspec

from stream_qc.errors import InputError
from stream_qc.formats.files import actions, names
from stream_qc.formats.files.blocks import Block
from stream_qc.formats.files.findings import Findings
from stream_qc.formats.files.given_columns import references
from stream_qc.formats.files.layout import Layout, Role
from stream_qc.settings import Settings
from stream_qc.settings.messages import TIME_UNITS
from stream_qc.text import printable, quoted
from stream_qc.updates import Updates

JSON_LINES = "JSON Lines"
_SETTINGS: dict[Role, str] = {"u": "u_field", "v": "v_field", "time": "ts_field", "op": "op_field"}


def json_layout(first_line: str, settings: Settings) -> Layout:
    if settings.bipartite and not settings.links:
        raise InputError("--bipartite is for tables; give each side's messages their own ids.")
    if settings.time_unit not in (None, *TIME_UNITS):
        raise InputError(f"for JSON Lines, --time-unit is one of {', '.join(TIME_UNITS)}.")
    layout = Layout(format=JSON_LINES, actions=settings.links)
    if settings.graph_field:
        layout.doubts.append(
            "a file is one graph, so graph_field is not read; to take one graph's lines, set "
            f"where to {printable(settings.graph_field)}=NAME"
        )
    if settings.columns:
        layout.fields = references(settings.columns, actions=layout.actions)
    elif not settings.debezium_messages:
        # A line that is not JSON is reported, with its number, when the rows are read.
        with contextlib.suppress(msgspec.DecodeError, RecursionError):
            keys = msgspec.json.decode(first_line, type=dict[str, msgspec.Raw])
            _guess_fields(list(keys), layout, settings)
    return layout


def _guess_fields(keys: list[str], layout: Layout, settings: Settings) -> None:
    def lacks(field: str) -> bool:
        return field.partition(".")[0] not in keys

    ends = next(((ends.u, ends.v) for ends in names.find_ends(keys) if ends.usual), None)
    if layout.actions and not ends:
        ends = actions.find_actor_and_item(dict(enumerate(keys)))
    if ends and lacks(settings.u_field) and lacks(settings.v_field):
        layout.fields = {"u": keys[ends[0]], "v": keys[ends[1]]}
    usual: dict[Role, tuple[str, ...]] = {"time": names.TIME_NAMES, "op": names.OP_NAMES}
    for role, usual_names in usual.items():
        key = next((key for key in keys if names.plain(key) in usual_names), None)
        if key and lacks(getattr(settings, _SETTINGS[role])):
            layout.doubts.append(
                f"the field {quoted(key)} is not read; if it is the {role}, name it with --columns "
                f"or the setting {_SETTINGS[role]}"
            )


def parse_json_lines(
    blocks: Iterable[Block], layout: Layout, settings: Settings, findings: Findings
) -> Iterator[Updates]:
    from stream_qc.formats.messages import decode_lines

    changes = {_SETTINGS[role]: field for role, field in layout.fields.items()}
    changes["ts_unit"] = settings.time_unit or settings.ts_unit
    settings = dataclasses.replace(settings, **changes)  # type: ignore[arg-type]
    line = 1
    for text, _ in blocks:
        decoded = decode_lines(text, settings, first_line=line, skip_bad=settings.skip_bad_rows)
        if decoded.reasons:
            findings.add_bad(len(decoded.reasons), *min(decoded.reasons.items()))
        line += decoded.lines
        yield decoded.updates
