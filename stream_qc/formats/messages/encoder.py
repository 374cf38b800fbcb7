"""Events to bytes and back, and updates to the records that the decoder reads."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cache
from typing import Any

import msgspec

from stream_qc.errors import InputError, UsageError
from stream_qc.events import Event, GroupEvent, decode_event, encode_event, event_from_dict
from stream_qc.formats.messages.syntax import BadRecordError, nest
from stream_qc.native import _wire
from stream_qc.settings import Settings
from stream_qc.settings.messages import TIME_UNITS
from stream_qc.text import quoted
from stream_qc.updates import Op, Updates

# What the native encoder replaces in a pattern. Settings hold no control characters.
_U, _V, _TS = "\1", "\2", "\3"
_NOT_A_WORD = re.compile(r"\s|^[{\ufeff]", re.ASCII)


def make_event_encoder(settings: Settings) -> Callable[[Event], bytes]:
    if settings.event_format == "json":
        return encode_event
    from stream_qc.formats.messages.avro import AvroWriter, event_schema

    @cache
    def writer(with_groups: bool) -> AvroWriter:
        return AvroWriter(settings, settings.output_topic, event_schema(with_groups=with_groups))

    wide = settings.tracks_all or settings.links
    writer(wide)  # The registry is asked now, not in the first transaction.
    return lambda event: writer(wide or isinstance(event, GroupEvent)).write(event.to_dict())


def make_event_decoder(settings: Settings) -> Callable[[bytes], Event]:
    """The decoder raises BadRecordError for what is no event."""
    decode: Callable[[bytes], Event] = decode_event
    if settings.event_format == "avro":
        from stream_qc.formats.messages.avro import AvroReader

        reader = AvroReader(settings)

        def decode(value: bytes) -> Event:
            return event_from_dict(reader.read(value))

    def checked(value: bytes) -> Event:
        try:
            return decode(value)
        except (ValueError, RecursionError) as error:
            raise BadRecordError(str(error)) from None

    return checked


def _registry_writer(settings: Settings) -> Callable[[Any], bytes] | None:
    if settings.avro_messages:
        from stream_qc.formats.messages.avro import AvroWriter, message_schema

        return AvroWriter(settings, settings.input_topic, message_schema(settings)).write
    if settings.message_format == "protobuf":
        from stream_qc.formats.messages.protobuf import ProtobufWriter

        return ProtobufWriter(settings, settings.input_topic).write
    return None


def further_fields(settings: Settings, graph: str | None) -> dict[str, Any]:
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


class RecordEncoder:
    """Writes updates in `message_format`, with the field names and op words of the settings."""

    def __init__(self, settings: Settings, graph: str | None = None) -> None:
        """`graph` goes into `graph_field`, if that is set."""
        self._settings = settings
        self._further = further_fields(settings, graph)
        if self._further and settings.message_format not in ("json", "debezium"):
            raise UsageError(
                f"cannot write the field {quoted(min(self._further))} as {settings.message_format}"
                ", though where, required_fields or graph_field names it; use json, or send "
                "records of your own"
            )
        self._native = _wire.Encoder(
            patterns=[self._pattern(op, timed) for op in Op for timed in (False, True)],
            quote=settings.message_format != "text",
            unit=TIME_UNITS[settings.ts_unit],
        )
        self._write = _registry_writer(settings)

    def check(self, updates: Updates) -> None:
        """Refuse updates that the format cannot carry, before any of them is sent."""
        if self._settings.debezium_messages and (updates.op == Op.TICK).any():
            raise InputError("Debezium events cannot carry a tick; set message_format to json")
        if self._settings.message_format == "text":
            for ids in (updates.u, updates.v):
                for name in map(updates.name, ids[ids < 0].tolist()):
                    if _NOT_A_WORD.search(name):
                        raise InputError(
                            f"the id {quoted(name)} cannot be a word of a text record; "
                            "set message_format to json"
                        )

    def values(self, updates: Updates) -> list[bytes]:
        values = self._native.values(updates)
        if self._write is None:
            return values
        return [self._write(msgspec.json.decode(value)) for value in values]

    def keys(self, updates: Updates) -> list[bytes]:
        """Keys under which the records of an edge, or the actions on an item, share a partition."""
        return _wire.item_keys(updates) if self._settings.links else _wire.edge_keys(updates)

    def _pattern(self, op: Op, timed: bool) -> str:
        settings = self._settings
        word = (settings.add_words, settings.delete_words, settings.tick_words)[op][0]
        if settings.message_format == "text":
            ends = ["-", "-"] if op == Op.TICK else [_U, _V]
            return " ".join([*ends, word, _TS] if timed else [*ends, word])

        fields: dict[str, Any] = {} if settings.debezium_messages else {settings.op_field: word}
        if op != Op.TICK:
            fields |= {settings.u_field: msgspec.Raw(_U), settings.v_field: msgspec.Raw(_V)}
        if timed:
            fields[settings.ts_field] = msgspec.Raw(_TS)
        document = nest(fields | self._further)
        if settings.debezium_messages and op == Op.DELETE:
            document = {"op": "d", "before": document, "after": None}
        elif settings.debezium_messages:
            document = {"op": "c", "before": None, "after": document}
        return msgspec.json.encode(document).decode()
