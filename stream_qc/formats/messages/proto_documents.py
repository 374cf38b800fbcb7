"""From a Protobuf message to a plain Python document, such as JSON would give."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any

from stream_qc.formats.messages.connect import decimal_number
from stream_qc.formats.messages.paths import Seconds

_WRAPPED = ("Double", "Float", "Int64", "UInt64", "Int32", "UInt32", "Bool", "String", "Bytes")
_WRAPPERS = {f"google.protobuf.{kind}Value" for kind in _WRAPPED}
_MAY_BE_IDS = {*_WRAPPERS, "confluent.type.Decimal"}

Convert = Callable[[Any], Any]


class Documents:
    """Looks at each message type once, since descriptors are slow to ask."""

    def __init__(self) -> None:
        self._getters: dict[str, list[tuple[str, Convert]]] = {}

    def of(self, message: Any) -> Any:
        name = message.DESCRIPTOR.full_name
        if name not in self._getters:
            fields = message.DESCRIPTOR.fields
            self._getters[name] = [(each.name, self._getter(each)) for each in fields]
        document = {field: get(message) for field, get in self._getters[name]}
        if name in _WRAPPERS:
            return getattr(message, "value", None)
        return _well_known(name, document)

    def _getter(self, field: Any) -> Convert:
        name, convert = field.name, self._converter(field)
        if field.message_type and field.message_type.GetOptions().map_entry:
            convert = self._converter(field.message_type.fields_by_name["value"])
            return lambda message: {_key(k): convert(v) for k, v in getattr(message, name).items()}
        if (
            field.is_repeated
            and field.message_type
            and field.message_type.full_name not in _MAY_BE_IDS
        ):
            # No path leads into a list, and two bytes could stand for hundreds of defaults.
            return lambda message: [{}] * len(getattr(message, name))
        if field.is_repeated:
            return lambda message: [*map(convert, getattr(message, name))]
        if field.has_presence and not field.has_default_value:
            return lambda message: (
                convert(getattr(message, name)) if message.HasField(name) else None
            )
        # proto3 does not write a default. An id of 0 is an id, but empty text can only mean "none".
        if field.type == field.TYPE_STRING:
            return lambda message: getattr(message, name) or None
        return lambda message: convert(getattr(message, name))

    def _converter(self, field: Any) -> Convert:
        if field.enum_type:
            names = {value.number: value.name for value in reversed(field.enum_type.values)}
            return partial(_name_or_number, names)
        return self.of if field.message_type else lambda value: value


def _name_or_number(names: dict[int, str], number: int) -> str | int:
    return names.get(number, number)


def _key(key: object) -> str:
    return str(key).lower() if isinstance(key, bool) else str(key)


def _well_known(name: str, document: dict[str, Any]) -> Any:
    match name, document:
        case "google.protobuf.Timestamp", {"seconds": int(seconds), "nanos": int(nanos)}:
            return Seconds((seconds * 10**9 + nanos) / 10**9)
        case "google.type.Date", {"year": int(year), "month": int(month), "day": int(day)}:
            try:
                return Seconds((date(year, month, day) - date(1970, 1, 1)).total_seconds())
            except (ValueError, OverflowError):  # It may be a month alone, for one.
                return document
        case "confluent.type.Decimal", {"value": bytes(unscaled), "scale": int(scale)}:
            return decimal_number(unscaled or b"\0", scale)
    return document
