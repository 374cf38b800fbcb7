"""Writes a test's edges as the messages that a pipeline's settings expect."""

from collections.abc import Iterable
from typing import Any

from stream_qc.errors import UsageError
from stream_qc.formats.messages import RecordEncoder
from stream_qc.formats.messages.syntax import nest
from stream_qc.settings import Settings
from stream_qc.settings.messages import TIME_UNITS
from stream_qc.updates import Op, Updates

Edge = tuple[str | int, str | int]


def edge_messages(
    settings: Settings, edges: Iterable[Edge], op: Op, ts: float | None, graph: str | None
) -> Iterable[dict[str, Any] | bytes]:
    """`ts` is in `ts_unit`."""
    further = _further_fields(settings, graph)
    if settings.message_format in ("json", "debezium"):
        return (_document(settings, edge, op, ts, further) for edge in edges)
    if further:
        raise UsageError(
            f"add_edges and delete_edges cannot write the field {min(further)} as "
            f"{settings.message_format}; pass your own bytes to send"
        )
    multiplier, divisor = TIME_UNITS[settings.ts_unit]
    seconds = None if ts is None else ts * multiplier / divisor
    updates = Updates.from_rows((u, v, op, seconds) for u, v in edges)
    encoder = RecordEncoder(settings)
    encoder.check(updates)
    return encoder.values(updates)


def _further_fields(settings: Settings, graph: str | None) -> dict[str, Any]:
    """What a record needs, beside its edge, op and time, to be neither bad nor skipped."""
    fields: dict[str, Any] = dict.fromkeys(settings.required_fields)
    fields |= {field: word for field, word in settings.conditions if word != "null"}
    if settings.graph_field and graph is not None:
        fields[settings.graph_field] = graph
    own = [settings.u_field, settings.v_field, settings.ts_field]
    own += [] if settings.debezium_messages else [settings.op_field]
    # A required field that leads to another is there already.
    parents = {
        field for field in fields for other in (*fields, *own) if other.startswith(f"{field}.")
    }
    return {field: value for field, value in fields.items() if field not in {*own, *parents}}


def _document(
    settings: Settings, edge: Edge, op: Op, ts: float | None, further: dict[str, Any]
) -> dict[str, Any]:
    u, v = edge
    fields = {settings.u_field: u, settings.v_field: v, settings.ts_field: ts} | further
    if not settings.debezium_messages:
        words = settings.add_words if op == Op.ADD else settings.delete_words
        return nest({settings.op_field: words[0]} | fields)
    if op == Op.ADD:
        return {"op": "c", "before": None, "after": nest(fields)}
    return {"op": "d", "before": nest(fields), "after": None}
