"""Avro through Schema Registry: the schemas that stream-qc writes, a writer and a reader."""

import io
import json
from dataclasses import replace
from functools import partial
from importlib.resources import files
from typing import Any

from stream_qc.errors import SettingsError
from stream_qc.events import Event
from stream_qc.formats.messages.avro_logical import LOGICAL_TYPE
from stream_qc.formats.messages.avro_plan import Plan, wants_of
from stream_qc.formats.messages.framed_reader import BodyReader, FramedReader
from stream_qc.formats.messages.framing import Frame
from stream_qc.formats.messages.registry import Registry, SchemaTexts
from stream_qc.formats.messages.syntax import BadRecordError, nest
from stream_qc.native import _wire
from stream_qc.settings.messages import MessageSettings

try:
    import fastavro
except ImportError as missing:
    raise SettingsError(
        f"Avro needs the avro extra ({missing.name} is missing): "
        "run pip install '.[avro]' in the stream-qc checkout"
    ) from None


def _convert(datum: Any, schema: Any, _reader_schema: Any) -> Any:
    return schema["meaning"].convert(datum)


# A logical type of our own, by which fastavro applies a plan's conversions.
_CONVERTED = "stream-qc"
for _kind in ("int", "long", "bytes", "fixed", "string", "record"):
    fastavro.read.LOGICAL_READERS[f"{_kind}-{_CONVERTED}"] = _convert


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
        self._prefix = Registry(settings, "AVRO").register(topic, json.dumps(schema))
        self._schema = fastavro.parse_schema(schema)

    def write(self, document: Any) -> bytes:
        out = io.BytesIO()
        fastavro.schemaless_writer(out, self._schema, document)
        return self._prefix + out.getvalue()


class AvroReader(FramedReader):
    """Reads each record with the schema that wrote it, and teaches that schema to `plans`."""

    def __init__(self, settings: MessageSettings) -> None:
        super().__init__(settings, "Avro")
        self.plans = _wire.AvroPlans()
        self._wants = wants_of(settings)
        self._envelope = {"payload"} if settings.debezium_messages else {"payload", "schema"}

    def _compile(self, texts: SchemaTexts, prefix: bytes) -> BodyReader:
        # The first release let fastavro convert its logical types everywhere, and no others.
        hook = None if self._as_first_release else _hide_logical_type
        named: dict[str, Any] = {}
        for text in dict.fromkeys([*(text for _, text in texts.references), texts.text]):
            schema = fastavro.parse_schema(json.loads(text, object_hook=hook), named)
        plan = Plan(schema, named, self._wants)
        if not self._as_first_release:
            schema = fastavro.parse_schema(_schema_of(plan, plan.root, set()))
            if any(prefix):  # The id 0 looks like the start of an eight-byte one.
                self.plans.add(prefix, _native_steps(plan, self._envelope), plan.root)
        return partial(_read_body, schema)


def _hide_logical_type(schema: dict[str, Any]) -> dict[str, Any]:
    if "type" in schema and "logicalType" in schema:
        schema[LOGICAL_TYPE] = schema.pop("logicalType")
    return schema


def _schema_of(plan: Plan, index: int, defined: set[int]) -> Any:
    """The schema under which fastavro follows the plan."""
    step, name = plan.steps[index], f"Step{index}"
    if index in defined:
        return name
    read = step.children[-1:] if step.kind == "map" else step.children
    children = [_schema_of(plan, child, defined) for child in read]
    schema: dict[str, Any] = {"type": step.kind}
    match step.kind:
        case "union":
            return children
        case "array":
            schema["items"] = children[0]
        case "map":
            schema["values"] = children[0]
        case "record":
            fields = zip(step.names, children, strict=True)
            schema |= {"name": name, "fields": [{"name": n, "type": t} for n, t in fields]}
        case "enum":
            schema |= {"name": name, "symbols": list(step.names)}
        case "fixed":
            schema |= {"name": name, "size": step.size}
    if "name" in schema:
        defined.add(index)
    if step.meaning:
        schema |= {"logicalType": _CONVERTED, "meaning": step.meaning}
    return schema if len(schema) > 1 else step.kind


def _native_steps(plan: Plan, envelope: set[str]) -> list[_wire.AvroStep]:
    """Paths start at a record. One in Kafka Connect's JSON envelope is left to Python."""
    steps, root = list(plan.steps), plan.steps[plan.root]
    for top in root.children if root.kind == "union" else [plan.root]:
        if steps[top].kind != "record" or envelope <= set(steps[top].names):
            steps[top] = replace(steps[top], native=False)
    return [step.to_native() for step in steps]


def _read_body(schema: Any, frame: Frame) -> Any:
    body = io.BytesIO(frame.body)
    try:
        document = fastavro.schemaless_reader(body, schema)
    except Exception as error:  # Broken data surfaces as almost any built-in exception.
        raise BadRecordError(
            f"the record does not fit its Avro schema {frame.schema} ({type(error).__name__})"
        ) from None
    if body.read(1):
        raise BadRecordError(f"the record is longer than its Avro schema {frame.schema} allows")
    return document
