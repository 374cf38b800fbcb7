"""Kafka Connect's JSON envelope, whose schema tells decimals and the units of times."""

import base64
from collections.abc import Iterable
from typing import Any

from stream_qc.formats.messages.paths import Seconds
from stream_qc.formats.messages.syntax import BadRecordError
from stream_qc.native import _wire

# By the last part of a type's name, which Connect and Debezium share: a multiplier and a divisor.
TIME_TYPES = {
    "Date": (86400.0, 1.0),
    "Timestamp": (1.0, 1e3),
    "MicroTimestamp": (1.0, 1e6),
    "NanoTimestamp": (1.0, 1e9),
}
_MOST_DIGITS = 1000  # As in PostgreSQL's NUMERIC(p).


def is_envelope(document: dict[str, Any]) -> bool:
    return len(document) == 2 and "schema" in document and "payload" in document


def schema_at(schema: Any, steps: Iterable[str]) -> Any:
    """Return the schema of a struct's field, or None."""
    for step in steps:
        fields = schema.get("fields") if isinstance(schema, dict) else None
        if not isinstance(fields, list):
            return None
        schema = next((f for f in fields if isinstance(f, dict) and f.get("field") == step), None)
    return schema


def typed(value: Any, schema: Any) -> Any:
    """Turn a time into Seconds, and a decimal into an integer or, if it is not whole, a float."""
    if not isinstance(schema, dict) or value is None:
        return value
    if isinstance(value, list):
        return [typed(each, schema.get("items")) for each in value]
    name = schema.get("name")
    kind = name.rpartition(".")[2] if isinstance(name, str) else ""
    if kind in TIME_TYPES and type(value) is int and abs(value) < _wire.MAX_TIME:
        return Seconds.of(value, *TIME_TYPES[kind])
    if kind == "Decimal" and isinstance(value, str):
        parameters = schema.get("parameters")
        return _decimal(value, parameters.get("scale", 0) if isinstance(parameters, dict) else 0)
    if kind == "Decimal" and isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)  # Under decimal.format=NUMERIC.
    if kind == "VariableScaleDecimal" and isinstance(value, dict):
        return _decimal(value.get("value"), value.get("scale"))
    return value


def _decimal(encoded: Any, scale: Any) -> int | float:
    try:
        unscaled, places = base64.b64decode(encoded, validate=True), int(scale)
    except (TypeError, ValueError, OverflowError):
        raise BadRecordError("a decimal is not base64 with a scale, as its schema says") from None
    if not 0 < len(unscaled) <= _MOST_DIGITS // 2 or abs(places) > _MOST_DIGITS:
        raise BadRecordError(f"a decimal is empty, or has more than {_MOST_DIGITS:,} digits")
    number: int = int.from_bytes(unscaled, signed=True) * 10 ** max(-places, 0)
    divisor: int = 10 ** max(places, 0)
    if number % divisor == 0:
        return number // divisor
    return number / divisor if abs(number) < divisor * int(_wire.MAX_TIME) else _wire.MAX_TIME
