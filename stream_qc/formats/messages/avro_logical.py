"""What a value means where its Avro schema, or Kafka Connect's note in it, names a type."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal
from uuid import UUID

from stream_qc.formats.messages.paths import Seconds

# Seconds are a count times the first number, divided by the second.
_DAYS, _MILLIS, _MICROS, _NANOS = (86400.0, 1.0), (1.0, 1e3), (1.0, 1e6), (1.0, 1e9)
_UNITS = {
    "date": _DAYS,
    "timestamp-millis": _MILLIS,
    "timestamp-micros": _MICROS,
    "timestamp-nanos": _NANOS,
    "local-timestamp-millis": _MILLIS,
    "local-timestamp-micros": _MICROS,
    "local-timestamp-nanos": _NANOS,
    "io.debezium.time.Date": _DAYS,
    "io.debezium.time.Timestamp": _MILLIS,
    "io.debezium.time.MicroTimestamp": _MICROS,
    "io.debezium.time.NanoTimestamp": _NANOS,
    "org.apache.kafka.connect.data.Date": _DAYS,
    "org.apache.kafka.connect.data.Timestamp": _MILLIS,
}
_CONNECT_DECIMAL = "org.apache.kafka.connect.data.Decimal"
_VARIABLE_SCALE = "io.debezium.data.VariableScaleDecimal"
# A longer decimal is no id, and arithmetic on it is slow.
_MAX_DIGITS = 4096

# Schemas are parsed with `logicalType` under this key, where fastavro does not act on it.
LOGICAL_TYPE = "stream-qc.logicalType"


@dataclass(frozen=True)
class Meaning:
    kind: Literal["time", "decimal", "variable_decimal", "uuid"]
    scale: int = 0
    unit: tuple[float, float] = (1.0, 1.0)

    def convert(self, datum: Any) -> Any:
        """Never raises, since the record may turn out not to need this value."""
        match self.kind:
            case "time":
                return Seconds(float(datum) * self.unit[0] / self.unit[1])
            case "decimal":
                return decimal_number(datum, self.scale)
            case "variable_decimal":
                return decimal_number(datum["value"], datum["scale"])
            case "uuid":
                try:
                    return str(UUID(bytes=datum) if isinstance(datum, bytes) else UUID(datum))
                except ValueError:
                    return datum


def meaning_of(schema: dict[str, Any], *, is_id: bool, is_time: bool) -> Meaning | None:
    kind, logical = schema["type"], str(schema.get(LOGICAL_TYPE))
    connect = str(schema.get("connect.name", schema.get("name")))
    if kind in ("int", "long") and (unit := _UNITS.get(logical) or _UNITS.get(connect)):
        return Meaning("time", unit=unit) if is_time else None
    if kind in ("bytes", "fixed") and logical == "decimal":
        return _decimal(schema.get("scale", 0))
    if kind == "bytes" and connect == _CONNECT_DECIMAL:
        parameters = schema.get("connect.parameters")
        return _decimal(parameters.get("scale")) if isinstance(parameters, dict) else None
    if kind == "record" and connect == _VARIABLE_SCALE:
        fields = [(field["name"], field["type"]) for field in schema["fields"]]
        usual = fields == [("scale", "int"), ("value", "bytes")]
        return Meaning("variable_decimal") if usual else None
    if logical == "uuid" and (kind == "string" or (kind == "fixed" and schema["size"] == 16)):
        return Meaning("uuid") if is_id or kind == "fixed" else None
    return None


def _decimal(scale: object) -> Meaning | None:
    try:
        digits = int(str(scale))
    except ValueError:
        return None
    return Meaning("decimal", digits) if abs(digits) <= _MAX_DIGITS else None


def decimal_number(unscaled: bytes, scale: int) -> int | float | bytes:
    """An integer if the decimal is whole. One that is too long stays as it came."""
    if not unscaled or len(unscaled) * math.log10(256) + abs(scale) > _MAX_DIGITS:
        return unscaled
    number = int.from_bytes(unscaled, signed=True) / Fraction(10) ** scale
    if number.denominator == 1:
        return number.numerator
    return float(number) if abs(number) < 1e300 else unscaled
