"""Writes a test's edges as the messages that a pipeline's settings expect."""

from collections.abc import Iterable
from typing import Any

from stream_qc.formats.messages import RecordEncoder
from stream_qc.formats.messages.encoder import further_fields
from stream_qc.formats.messages.syntax import nest
from stream_qc.settings import Settings
from stream_qc.settings.messages import TIME_UNITS
from stream_qc.updates import Op, Updates

Edge = tuple[str | int, str | int]


def edge_messages(
    settings: Settings, edges: Iterable[Edge], op: Op, ts: float | None, graph: str | None
) -> Iterable[dict[str, Any] | bytes]:
    """`ts` is in `ts_unit`."""
    if settings.message_format in ("json", "debezium"):
        further = further_fields(settings, graph)
        return (_document(settings, edge, op, ts, further) for edge in edges)
    multiplier, divisor = TIME_UNITS[settings.ts_unit]
    seconds = None if ts is None else ts * multiplier / divisor
    updates = Updates.from_rows((u, v, op, seconds) for u, v in edges)
    encoder = RecordEncoder(settings, graph)
    encoder.check(updates)
    return encoder.values(updates)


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
