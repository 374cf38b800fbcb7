"""Protobuf through Schema Registry: a reader, and a writer for `replay`."""

import re
from functools import partial
from typing import Any

from stream_qc.errors import SettingsError
from stream_qc.formats.messages.framed_reader import BodyReader, FramedReader
from stream_qc.formats.messages.framing import Frame
from stream_qc.formats.messages.registry import Registry, SchemaTexts
from stream_qc.formats.messages.syntax import BadRecordError, nest
from stream_qc.settings.messages import MessageSettings
from stream_qc.text import quoted

try:
    from google.protobuf.message import DecodeError

    from stream_qc.formats.messages.proto_documents import Documents
    from stream_qc.formats.messages.proto_schema import ProtoSchema
except ImportError as missing:
    raise SettingsError(
        f"Protobuf needs the protobuf extra ({missing.name} is missing): "
        "run pip install '.[protobuf]' in the stream-qc checkout"
    ) from None

_FIELD_NAME = re.compile(r"[A-Za-z_]\w*", re.ASCII)


class ProtobufReader(FramedReader):
    def __init__(self, settings: MessageSettings) -> None:
        super().__init__(settings, "Protobuf")

    def _compile(self, texts: SchemaTexts, prefix: bytes) -> BodyReader:
        return partial(_read_body, ProtoSchema(texts.text, dict(texts.references)), Documents())


def _read_body(schema: ProtoSchema, documents: Documents, frame: Frame) -> Any:
    message_class, body = schema.message_in(frame)
    try:
        return documents.of(message_class.FromString(body))
    except (DecodeError, UnicodeDecodeError):
        raise BadRecordError(
            f"the record does not fit its Protobuf schema {frame.schema}"
        ) from None


class ProtobufWriter:
    """Writes records that have the settings' fields, with ids as text."""

    def __init__(self, settings: MessageSettings, topic: str) -> None:
        types = dict.fromkeys([settings.u_field, settings.v_field, settings.op_field], "string")
        self._fields = nest(types | {settings.ts_field: "double"})
        text = f'syntax = "proto3";\npackage stream_qc;\n{_declare("Message", self._fields)}'
        try:
            self._class = ProtoSchema(text, {}).first_message
        except BadRecordError as error:
            raise SettingsError(f"cannot write Protobuf with these field names: {error}") from None
        self._prefix = Registry(settings, "PROTOBUF").register(topic, text) + b"\0"

    def write(self, document: dict[str, Any]) -> bytes:
        message = self._class()
        _fill(message, document, self._fields)
        return self._prefix + bytes(message.SerializeToString())


def _declare(name: str, fields: dict[str, Any]) -> str:
    lines, inner = [], []
    for number, (key, kind) in enumerate(fields.items(), 1):
        if not _FIELD_NAME.fullmatch(key):
            raise SettingsError(
                f"cannot write Protobuf with a field called {quoted(key)}; a name has only "
                "letters, digits and _"
            )
        if isinstance(kind, dict):
            inner.append(_declare(f"{name}_{number}", kind))
            lines.append(f"  .stream_qc.{name}_{number} {key} = {number};\n")
        else:
            lines.append(f"  optional {kind} {key} = {number};\n")
    return "".join([f"message {name} {{\n", *lines, "}\n", *inner])


def _fill(message: Any, document: dict[str, Any], fields: dict[str, Any]) -> None:
    for key, value in document.items():
        if isinstance(value, dict):
            _fill(getattr(message, key), value, fields[key])
        else:
            setattr(message, key, str(value) if fields[key] == "string" else float(value))
