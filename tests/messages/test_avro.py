"""Avro, against the Kafka client's own serializers and a Schema Registry on loopback."""

import base64
import io
import json
import random
from datetime import UTC, datetime
from uuid import UUID

import fastavro
import pytest
from msgspec.structs import astuple

from stream_qc.errors import StreamQCError
from stream_qc.events import Event, GroupEvent, LinkedEvent, Source
from stream_qc.formats.messages import (
    Decoder,
    RecordEncoder,
    make_event_decoder,
    make_event_encoder,
)
from stream_qc.formats.messages.avro import event_schema
from stream_qc.raw_batch import RawBatch
from stream_qc.updates import Op, Updates
from tests.messages.records import APPENDED, message, outcome, outcome_under, settings_with
from tests.messages.serializers import framed, record_schema

EVENT = Event("g", 1, "appeared", 1, None, 2, 1, 1.0, ["1", "é"], ["1", "é"], [], Source("t", 0, 5))


def client_of(registry):
    from confluent_kafka.schema_registry import SchemaRegistryClient

    return SchemaRegistryClient({"url": registry.url})


def context():
    from confluent_kafka.serialization import SerializationContext

    return SerializationContext("edges", "value")


def test_reads_what_the_clients_serializer_writes(registry, avro):
    from confluent_kafka.schema_registry.avro import AvroSerializer

    schema = record_schema(
        u={"type": "string", "logicalType": "uuid"},
        v="long",
        op={"type": "enum", "name": "Op", "symbols": ["add", "delete"]},
        ts=["null", {"type": "long", "logicalType": "timestamp-millis"}],
    )
    by_topic = {"subject.name.strategy": lambda *_: "edges-value"}
    serialize = AvroSerializer(client_of(registry), json.dumps(schema), conf=by_topic)
    edge = {"u": UUID(int=1), "v": 2, "op": "delete", "ts": datetime.fromtimestamp(7.5, UTC)}
    assert outcome(serialize(edge, context()), **avro) == [(str(UUID(int=1)), "2", Op.DELETE, 7.5)]


def test_the_clients_deserializer_reads_events(registry):
    from confluent_kafka.schema_registry.avro import AvroDeserializer

    chosen = settings_with(
        event_format="avro", schema_registry_url=registry.url, output_topic="out"
    )
    value = make_event_encoder(chosen)(EVENT)
    assert list(registry.subjects) == ["out-value"]
    deserialize = AvroDeserializer(
        client_of(registry), conf={"subject.name.strategy": lambda *_: None}
    )
    assert deserialize(value, context()) == EVENT.to_dict()
    assert make_event_decoder(chosen)(value) == EVENT


@pytest.mark.parametrize("track", ["largest", "all"])
def test_both_kinds_of_event_are_written_and_old_readers_read_both(registry, track):
    """After a change of `track`, the old kind's last events are written under the new settings."""
    chosen = settings_with(event_format="avro", schema_registry_url=registry.url, track=track)
    of_group = GroupEvent(*astuple(EVENT), group=3, ties=[1] * EVENT.size, split_from=2)
    encode, decode = make_event_encoder(chosen), make_event_decoder(chosen)
    assert [decode(encode(event)) for event in (EVENT, of_group)] == [EVENT, of_group]
    old, new = event_schema(with_groups=False), event_schema()
    body = io.BytesIO(encode(of_group)[5:])
    assert fastavro.schemaless_reader(body, new, old) == EVENT.to_dict()


@pytest.mark.parametrize("evidence", [["card 7"], []])
def test_the_largest_set_keeps_its_evidence(registry, evidence):
    chosen = settings_with(event_format="avro", schema_registry_url=registry.url, link_within=60)
    event = LinkedEvent(*astuple(EVENT), evidence)
    assert make_event_decoder(chosen)(make_event_encoder(chosen)(event)) == event


@pytest.mark.parametrize("message_format", ["avro", "debezium-avro"])
def test_what_is_encoded_is_read_back(avro, message_format):
    chosen = settings_with(**avro | {"message_format": message_format, "u_field": "edge.u"})
    rows = [
        ("a", "2", Op.ADD, 1.25),
        (str(10**17), "b", Op.DELETE, 3),
        ("1", "2", Op.ADD, APPENDED),
    ]
    values = RecordEncoder(chosen).values(Updates.from_rows(rows))
    assert list(Decoder(chosen).decode(RawBatch.of([*map(message, values)])).updates.rows()) == rows


def test_a_schema_may_refer_to_another(registry, avro):
    registry.register("end", record_schema("End", id="long"))
    references = [{"name": "End", "subject": "end", "version": 1}]
    number = registry.register("edge", record_schema(u="End", v="End"), references=references)
    read = outcome(framed(number, b"\x02\x04"), **avro, u_field="u.id", v_field="v.id")
    assert read == [("1", "2", Op.ADD, APPENDED)]


@pytest.mark.parametrize(
    ("schema", "value", "reason"),
    [
        ("long", b'{"u":1,"v":2}', "not Avro"),
        ("long", framed(99), "no schema 99"),
        ("long", framed(2**31), "no schema"),
        ("long", framed(1, b"\x02"), "not an object"),
        ("nonsense", framed(1), "not valid Avro"),
        (record_schema(u="long", v="string"), framed(1, b"\x02\xfe\xff\xff\x7f"), "does not fit"),
        (record_schema(u="long", v="long"), framed(1, b"\x02\x04\x06"), "longer than"),
        (record_schema(next=["null", "Edge"]), framed(1, b"\x02" * 500_000), "recursive"),
        (
            record_schema(x={"type": "array", "items": "null"}),
            framed(1, b"\xfe" * 8 + b"\0"),
            "empty",
        ),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_a_bad_record_is_a_dead_letter(registry, avro, schema, value, reason):
    registry.register("edges-value", schema)
    assert reason in outcome(value, **avro)


def test_any_bytes_are_an_update_or_a_dead_letter(registry, avro):
    tags = {"type": "map", "values": {"type": "array", "items": "double"}}
    registry.register("s", record_schema(u=["long", "string"], v="int", tags=["null", tags]))
    decoder, rng = Decoder(settings_with(**avro)), random.Random(1)
    bodies = (bytes(rng.choices(b"\0\0\1\2\4a\xff", k=rng.randrange(9))) for _ in range(3000))
    assert {type(outcome_under(decoder, framed(1, body))) for body in bodies} == {list, str}


@pytest.mark.parametrize("status", [401, 404, 503])
def test_a_failing_registry_blames_no_record(registry, avro, status):
    value = framed(registry.register("s", record_schema(u="long", v="long")), b"\x02\x04")
    decoder = Decoder(settings_with(**avro, schema_registry_user_info="me:hunter2"))
    registry.refusal = status
    with pytest.raises(StreamQCError, match="Schema Registry") as raised:
        decoder.decode(RawBatch.of([message(value)]))
    assert "hunter2" not in str(raised.value)
    assert registry.authorization == f"Basic {base64.b64encode(b'me:hunter2').decode()}"
    registry.refusal = None
    assert outcome_under(decoder, value) == [("1", "2", Op.ADD, APPENDED)]


def test_a_registry_that_is_down_blames_no_record(registry, avro):
    registry.shutdown()
    registry.server_close()
    with pytest.raises(StreamQCError, match="cannot fetch schema 1"):
        outcome(framed(1), **avro)
