"""Avro in Schema Registry's framing: a zero byte, a four-byte schema id, then the datum."""

import io
import json
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from typing import Any

from stream_qc.credentials import hide, secrets_in
from stream_qc.errors import SettingsError, StreamQCError
from stream_qc.events import Event
from stream_qc.formats.messages.syntax import MAX_DEPTH, BadRecordError, nest
from stream_qc.settings.messages import MessageSettings
from stream_qc.text import printable

try:
    import fastavro
    from confluent_kafka.schema_registry import Schema, SchemaRegistryClient
    from confluent_kafka.schema_registry.error import SchemaRegistryError
except ImportError as missing:
    raise SettingsError(
        f"Avro needs the avro extra ({missing.name} is missing): "
        "run pip install '.[avro]' in the stream-qc checkout"
    ) from None

_HEADER = struct.Struct(">BI")
_SCHEMA_NOT_FOUND = 40403
_TIMEOUT_SECONDS = 5


def event_schema(*, with_groups: bool = True) -> Any:
    """Without the fields of groups, so that `track: largest` needs no new version of its schema."""
    schema = json.loads(files(__package__).joinpath("schemas/event.avsc").read_bytes())
    if not with_groups:
        schema["fields"] = [f for f in schema["fields"] if f["name"] in Event.__struct_fields__]
    return schema


def message_schema(settings: MessageSettings) -> Any:
    """The schema of what `replay` sends, with the field names of the settings."""
    vertex = ["null", "long", "string"]
    fields = {
        settings.u_field: vertex,
        settings.v_field: vertex,
        settings.ts_field: ["null", "long", "double", "string"],
    }
    if not settings.debezium_messages:
        return _record("stream_qc.Message", nest({settings.op_field: ["null", "string"]} | fields))
    before = ["null", _record("stream_qc.Row", nest(fields))]
    envelope = {"op": ["null", "string"], "before": before, "after": ["null", "stream_qc.Row"]}
    return _record("stream_qc.Envelope", envelope)


def _record(name: str, fields: dict[str, Any]) -> Any:
    def optional(key: str, kind: Any) -> Any:
        return ["null", _record(f"{name}_{key}", kind)] if isinstance(kind, dict) else kind

    described = [{"name": k, "type": optional(k, v), "default": None} for k, v in fields.items()]
    return {"type": "record", "name": name, "fields": described}


class AvroWriter:
    """Writes with one schema, which it registers as the topic's value schema."""

    def __init__(self, settings: MessageSettings, topic: str, schema: Any) -> None:
        client = _client(settings)
        with _asking(settings, f"register the subject {topic}-value"):
            schema_id = client.register_schema(f"{topic}-value", Schema(json.dumps(schema), "AVRO"))
        self._header = _HEADER.pack(0, schema_id)
        self._schema = fastavro.parse_schema(schema)

    def write(self, document: Any) -> bytes:
        out = io.BytesIO()
        fastavro.schemaless_writer(out, self._schema, document)
        return self._header + out.getvalue()


class AvroReader:
    """Reads each record with the schema that wrote it."""

    def __init__(self, settings: MessageSettings) -> None:
        self._settings = settings
        self._client = _client(settings)
        self._schemas: dict[int, Any] = {}

    def read(self, value: bytes) -> Any:
        if len(value) < _HEADER.size or value[0] != 0:
            raise BadRecordError("the record is not Avro: it lacks Schema Registry's header")
        _, schema_id = _HEADER.unpack_from(value)
        if schema_id not in self._schemas:
            self._schemas[schema_id] = self._load(schema_id)
        body = io.BytesIO(value[_HEADER.size :])
        try:
            document = fastavro.schemaless_reader(body, self._schemas[schema_id])
        except Exception as error:  # Broken data surfaces as almost any built-in exception.
            raise BadRecordError(
                f"the record does not fit its Avro schema {schema_id} ({type(error).__name__})"
            ) from None
        if body.read(1):
            raise BadRecordError(f"the record is longer than its Avro schema {schema_id} allows")
        return document

    def _load(self, schema_id: int) -> Any:
        with _asking(self._settings, f"fetch schema {schema_id}"):
            try:
                schema = self._client.get_schema(schema_id) if schema_id < 2**31 else None
            except SchemaRegistryError as error:
                if error.error_code != _SCHEMA_NOT_FOUND:
                    raise
                schema = None
            texts = [] if schema is None else self._with_references(schema)
        if schema is None:
            raise BadRecordError(f"Schema Registry has no schema {schema_id}")
        if schema.schema_type not in (None, "AVRO"):
            raise BadRecordError(f"schema {schema_id} is not an Avro schema")
        named: dict[str, Any] = {}
        try:
            parsed = [fastavro.parse_schema(json.loads(text), named) for text in texts][-1]
        except Exception as error:  # As above, for a broken schema.
            raise BadRecordError(
                f"schema {schema_id} is not valid Avro ({type(error).__name__})"
            ) from None
        _has_bytes(parsed, named, depth=0)
        return parsed

    def _with_references(self, schema: Schema) -> list[str]:
        """The texts of what a schema refers to, each once, and then its own."""
        texts: list[str] = []
        for reference in schema.references or []:
            version = self._client.get_version(str(reference.subject), reference.version or -1)
            texts += self._with_references(version.schema)
        return list(dict.fromkeys([*texts, str(schema.schema_str)]))


def _has_bytes(schema: Any, named: dict[str, Any], depth: int) -> bool:
    """Whether each datum takes a byte. Refuses a schema under which reading has no bound."""
    if depth > MAX_DEPTH:
        raise BadRecordError(f"the Avro schema is recursive, or nests more than {MAX_DEPTH} levels")
    if isinstance(schema, str):
        return _has_bytes(named[schema], named, depth + 1) if schema in named else schema != "null"
    if isinstance(schema, list):
        for branch in schema:
            _has_bytes(branch, named, depth + 1)
        return True
    match schema["type"]:
        case "record":
            return sum(_has_bytes(f["type"], named, depth + 1) for f in schema["fields"]) > 0
        case "map":
            _has_bytes(schema["values"], named, depth + 1)
        case "array" if not _has_bytes(schema["items"], named, depth + 1):
            raise BadRecordError("the Avro schema has an array of empty items, of any length")
    return not (schema["type"] == "null" or schema.get("size") == 0)


def _client(settings: MessageSettings) -> SchemaRegistryClient:
    config = {
        "url": settings.schema_registry_url,
        "basic.auth.user.info": settings.schema_registry_user_info,
        "ssl.ca.location": settings.schema_registry_ca_file,
        "timeout": _TIMEOUT_SECONDS,
        "retries.wait.ms": 200,
    }
    try:
        return SchemaRegistryClient({key: value for key, value in config.items() if value})
    except Exception as error:  # The HTTP library has errors of its own for a wrong URL.
        # The message may quote the URL, and with it a password.
        cause = error.strerror if isinstance(error, OSError) else "the client refuses them"
        raise SettingsError(
            f"cannot use the Schema Registry settings: {cause}. Check schema_registry_url, "
            "schema_registry_user_info (user:password) and schema_registry_ca_file."
        ) from None


@contextmanager
def _asking(settings: MessageSettings, action: str) -> Iterator[None]:
    """Blame the registry, never a record, for whatever goes wrong in talking to it."""
    try:
        yield
    except Exception as error:  # The HTTP library, and so its errors, vary with the client.
        reason = hide(str(error), secrets_in(settings.schema_registry_url or ""))
        raise StreamQCError(
            f"cannot {action} in Schema Registry: {printable(reason)[:300]}. Check that it "
            "is up, and check schema_registry_url and schema_registry_user_info."
        ) from None
