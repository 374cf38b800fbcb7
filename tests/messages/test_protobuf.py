"""Protobuf, against the Kafka client's own serializer and a Schema Registry on loopback."""

import random

import pytest

from stream_qc.errors import SettingsError, StreamQCError
from stream_qc.formats.messages import Decoder, RecordEncoder
from stream_qc.formats.messages.protobuf import ProtobufReader
from stream_qc.raw_batch import RawBatch
from stream_qc.updates import Op, Updates
from tests.messages.records import APPENDED, message, outcome, outcome_under, settings_with
from tests.messages.serializers import (
    END_PROTO,
    FOLLOW_FIELDS,
    FOLLOW_PROTO,
    framed,
    proto_classes,
    serializer,
)

PROTOBUF = {"schemaType": "PROTOBUF"}
# As Java's serializers register it, with the map spelled out.
SPELLED_OUT = """
syntax = "proto3";
package social;
message Other {}
message Tagged {
  repeated .social.Tagged.EndsEntry ends = 1;
  message EndsEntry {
    option map_entry = true;
    string key = 1;
    int64 value = 2;
  }
}
"""


@pytest.fixture(scope="module")
def classes():
    return proto_classes()


@pytest.fixture
def protobuf(registry):
    return {"message_format": "protobuf", "schema_registry_url": registry.url}


def reader_of(settings):
    return ProtobufReader(settings_with(**settings))


def test_a_field_at_its_default_is_read_unless_it_can_be_absent(registry, protobuf, classes):
    edge, decoder = classes["Edge"], Decoder(settings_with(**protobuf))
    write = serializer(registry.url, edge)
    assert outcome_under(decoder, write(edge(u=0, v=0))[0]) == [("0", "0", Op.ADD, APPENDED)]
    value, _ = write(edge(op="delete", u=-1, v=2**64 - 1))
    assert outcome_under(decoder, value) == [("-1", str(2**64 - 1), Op.DELETE, APPENDED)]
    assert "'v' is missing or null" in outcome_under(decoder, write(edge(u=1))[0])


def test_enums_lists_timestamps_and_references(registry, protobuf, classes):
    follow = classes["Follow"]
    write = serializer(registry.url, follow)
    decoder = Decoder(settings_with(**protobuf, **FOLLOW_FIELDS, ts_unit="ms"))

    def read(**fields):
        return outcome_under(decoder, write(follow(**fields))[0])

    half_past = {"seconds": 7, "nanos": 500_000_000}
    assert read(u={}, v=[1, 2], ts=half_past) == [("0", "1", Op.ADD, 7.5), ("0", "2", Op.ADD, 7.5)]
    assert read(op="UNFOLLOW", u={"id": 3}, v=[0]) == [("3", "0", Op.DELETE, APPENDED)]
    assert read(u={"id": 3}) == []
    assert "the op is '5'" in read(op=5, u={}, v=[1])
    assert "'u.id' is missing or null" in read(v=[1])


@pytest.mark.parametrize("in_header", [False, True])
def test_a_record_says_which_message_it_holds(registry, protobuf, classes, in_header):
    mention = classes["Follow.Mention"]
    value, headers = serializer(registry.url, mention, in_header=in_header)(mention(u="a", v={}))
    decoded = Decoder(settings_with(**protobuf)).decode(
        RawBatch.of([message(value, headers=headers)])
    )
    assert list(decoded.updates.rows()) == [("a", "0", Op.ADD, APPENDED)]


def test_a_schema_may_come_as_text(registry, protobuf, classes):
    registry.register("end", END_PROTO, **PROTOBUF)
    references = [{"name": "end.proto", "subject": "end", "version": 1}]
    number = registry.register("s", FOLLOW_PROTO, references=references, **PROTOBUF)
    read = reader_of(protobuf).read
    body = classes["Follow"](u={"id": 4}, tags={"a": "b"}, ts={"seconds": 9}).SerializeToString()
    document = {"tags": {"a": "b"}, "op": "FOLLOW", "u": {"id": 4}, "v": [], "ts": 9}
    assert read(framed(number, b"\x02\x02" + body)) == document
    # The map before it does not count, so Mention is the first message within Follow.
    assert read(framed(number, b"\x04\x02\x00\n\x01a")) == {"u": "a", "v": None}


def test_apicurio_names_the_message(registry, protobuf):
    registry.global_ids[5] = registry.register("s", SPELLED_OUT, **PROTOBUF)
    read = reader_of(protobuf | {"schema_registry_url": registry.apicurio_url}).read
    body, name = b"\n\x05\n\x01u\x10\x07", b"\x08\n\x06Tagged"
    headers = [("apicurio.value.globalId", (5).to_bytes(8)), ("apicurio.protobuf.type", b"Tagged")]
    assert read(b"\0" + (5).to_bytes(8) + name + body) == {"ends": {"u": 7}}
    assert read(body, lambda: headers) == {"ends": {"u": 7}}


def test_types_that_every_client_has_need_no_reference(registry, protobuf):
    text = """
        syntax = "proto2";
        import "google/type/date.proto";
        import "confluent/type/decimal.proto";
        message Row {
          optional confluent.type.Decimal u = 1;
          optional int32 v = 2 [default = 7];
          optional google.type.Date ts = 3;
        }"""
    body = b"\n\x05\n\x01\x1e\x18\x01" + b"\x1a\x07\x08\xb2\x0f\x10\x01\x18\x02"
    value = framed(registry.register("s", text, **PROTOBUF), b"\0" + body)
    assert outcome(value, **protobuf, ts_unit="ms") == [("3", "7", Op.ADD, 86400)]


def test_a_list_of_wrappers_holds_ids_and_one_of_other_messages_does_not(registry, protobuf):
    text = """
        syntax = "proto3";
        import "google/protobuf/wrappers.proto";
        message Row { int32 u = 1; repeated google.protobuf.Int32Value v = 2; repeated Row w = 3; }
        """
    value = framed(registry.register("s", text, **PROTOBUF), b"\0\x12\x02\x08\x07\x1a\0")
    assert outcome(value, **protobuf) == [("0", "7", Op.ADD, APPENDED)]
    assert "'w' is an object" in outcome(value, **protobuf, v_field="w")


def test_what_is_encoded_is_read_back(protobuf):
    chosen = settings_with(**protobuf, u_field="edge.u", ts_unit="ms")
    rows = [("a", "0", Op.ADD, 0), (str(10**17), "é", Op.DELETE, 1.25), ("0", "0", Op.TICK, 3)]
    values = RecordEncoder(chosen).values(Updates.from_rows(rows))
    assert list(Decoder(chosen).decode(RawBatch.of([*map(message, values)])).updates.rows()) == rows


def test_a_field_name_that_protobuf_lacks_is_refused(protobuf):
    with pytest.raises(SettingsError, match="a field called 'from-id'"):
        RecordEncoder(settings_with(**protobuf, u_field="from-id"))


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        (b"", "does not say which message"),
        (b"\x02\x12", "names a message that its schema 2 lacks"),
        (b"\x02\x01", "names a message that its schema 2 lacks"),
        (b"\0\n\x05a", "does not fit its Protobuf schema 2"),
        (b"\0\n\x01\xff", "does not fit its Protobuf schema 2"),
    ],
)
def test_a_bad_record_is_a_dead_letter(registry, protobuf, classes, body, reason):
    value, _ = serializer(registry.url, classes["Edge"])(classes["Edge"]())
    assert reason in outcome(value[:5] + body, **protobuf)


@pytest.mark.parametrize(
    ("schema", "kind", "reason"),
    [
        ("long", "AVRO", "schema 1 is not in Protobuf; check message_format"),
        (FOLLOW_PROTO, "PROTOBUF", '"End" is not defined'),
        ("AAAA", "PROTOBUF", "schema 1 is not valid Protobuf"),
    ],
    ids=["Avro", "no reference", "no descriptor"],
)
def test_a_bad_schema_makes_a_dead_letter(registry, protobuf, schema, kind, reason):
    registry.register("s", schema, schemaType=kind)
    assert reason in outcome(framed(1, b"\0"), **protobuf)


def test_a_compiler_that_cannot_run_blames_no_record(registry, protobuf, monkeypatch, tmp_path):
    value = framed(registry.register("s", END_PROTO, **PROTOBUF), b"\0")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "missing"))
    with pytest.raises(StreamQCError, match="cannot run protoc"):
        outcome(value, **protobuf)


def test_any_bytes_are_updates_or_a_dead_letter(registry, protobuf, classes):
    follow, rng = classes["Follow"], random.Random(1)
    good = follow(op=1, u={"id": 5}, v=[6, 7], ts={"seconds": 8}, tags={"a": "b"})
    value, _ = serializer(registry.url, follow)(good)
    decoder, kinds = Decoder(settings_with(**protobuf, **FOLLOW_FIELDS)), set()
    for _ in range(1000):
        spoiled = bytearray(value)
        spoiled[rng.randrange(5, len(value))] = rng.randrange(256)
        kinds.add(type(outcome_under(decoder, bytes(spoiled))))
    assert kinds == {list, str}
