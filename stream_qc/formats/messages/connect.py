"""Kafka Connect's JSON envelope, whose schema tells decimals and the units of times."""

import base64
import math
from collections.abc import Iterable
from fractions import Fraction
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
# A longer decimal is no id, and arithmetic on it is slow.
MAX_DIGITS = 4096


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


def typed(value: Any, schema: Any, *, is_time: bool) -> Any:
    """Turn a time into Seconds, and a decimal into an integer or, if it is not whole, a float."""
    if not isinstance(schema, dict) or value is None:
        return value
    if isinstance(value, list):
        return [typed(each, schema.get("items"), is_time=is_time) for each in value]
    name = schema.get("name")
    kind = name.rpartition(".")[2] if isinstance(name, str) else ""
    if is_time and kind in TIME_TYPES and type(value) is int and abs(value) < _wire.MAX_TIME:
        return Seconds.of(value, *TIME_TYPES[kind])
    if kind == "Decimal" and isinstance(value, str):
        parameters = schema.get("parameters")
        return _decimal(value, parameters.get("scale", 0) if isinstance(parameters, dict) else 0)
    if kind == "Decimal" and isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)  # Under decimal.format=NUMERIC.
    if kind == "VariableScaleDecimal" and isinstance(value, dict):
        return _decimal(value.get("value"), value.get("scale"))
    return value


def _decimal(encoded: Any, scale: Any) -> int | float | bytes:
    try:
        unscaled, places = base64.b64decode(encoded, validate=True), int(scale)
    except (TypeError, ValueError, OverflowError):
        raise BadRecordError("a decimal is not base64 with a scale, as its schema says") from None
    return decimal_number(unscaled, places)


def decimal_number(unscaled: bytes, scale: int) -> int | float | bytes:
    """An integer if the decimal is whole. One that is too long stays as it came."""
    if not unscaled or abs(scale) > MAX_DIGITS - len(unscaled) * math.log10(256):
        return unscaled
    number = int.from_bytes(unscaled, signed=True) / Fraction(10) ** scale
    if number.denominator == 1:
        return number.numerator
    return float(number) if abs(number) < 1e300 else unscaled
