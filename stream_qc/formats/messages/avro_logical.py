"""What a value means where its Avro schema, or Kafka Connect's note in it, names a type."""

from dataclasses import dataclass
from typing import Any, Literal
from uuid import UUID

from stream_qc.formats.messages.connect import MAX_DIGITS, TIME_TYPES, decimal_number
from stream_qc.formats.messages.paths import Seconds
from stream_qc.settings.messages import TIME_UNITS

_LOGICAL_UNITS = {
    "date": TIME_UNITS["d"],
    "timestamp-millis": TIME_UNITS["ms"],
    "timestamp-micros": TIME_UNITS["us"],
    "timestamp-nanos": TIME_UNITS["ns"],
}

# Schemas are parsed with `logicalType` under this key, where fastavro does not act on it.
LOGICAL_TYPE = "stream-qc.logicalType"


@dataclass(frozen=True)
class Meaning:
    kind: Literal["time", "decimal", "variable_decimal", "uuid"]
    scale: int = 0
    unit: tuple[float, float] = (1.0, 1.0)  # A multiplier and a divisor that give seconds.

    def convert(self, datum: Any) -> Any:
        """Never raises, since the record may turn out not to need this value."""
        match self.kind:
            case "time":
                return Seconds.of(datum, *self.unit)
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
    connect = str(schema.get("connect.name", schema.get("name"))).rpartition(".")[2]
    unit = _LOGICAL_UNITS.get(logical.removeprefix("local-")) or TIME_TYPES.get(connect)
    if kind in ("int", "long") and unit:
        return Meaning("time", unit=unit) if is_time else None
    if kind in ("bytes", "fixed") and logical == "decimal":
        return _decimal(schema.get("scale", 0))
    if kind == "bytes" and connect == "Decimal":
        parameters = schema.get("connect.parameters")
        return _decimal(parameters.get("scale")) if isinstance(parameters, dict) else None
    if kind == "record" and connect == "VariableScaleDecimal":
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
    return Meaning("decimal", digits) if abs(digits) <= MAX_DIGITS else None
