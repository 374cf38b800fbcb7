"""What a schema says about its values, and the native Avro reader against fastavro."""

import random
from collections import Counter
from uuid import UUID

import pytest

from stream_qc.formats.messages import Decoder
from stream_qc.formats.messages.general import GeneralDecoder
from stream_qc.raw_batch import RawBatch
from stream_qc.service.settings_history import with_reading
from stream_qc.updates import Op, RowOp
from tests.messages.random_avro import DIALECTS, RandomAvro
from tests.messages.records import (
    APPENDED,
    everything_under,
    message,
    outcome_under,
    settings_with,
)
from tests.messages.serializers import avro_body, framed, record_schema

DECIMAL = {"type": "bytes", "logicalType": "decimal", "precision": 30, "scale": 2}
CONNECT_DECIMAL = {
    "type": "bytes",
    "connect.name": "org.apache.kafka.connect.data.Decimal",
    "connect.parameters": {"scale": "1"},
}
VARIABLE_SCALE = record_schema("io.debezium.data.VariableScaleDecimal", scale="int", value="bytes")


def debezium_type(kind, name):
    return {"type": kind, "connect.name": f"io.debezium.time.{name}"}


def as_first_release(settings):
    first = with_reading(settings, {"message_format": settings.message_format})
    assert first.reads_as_first_release
    return first


@pytest.fixture
def in_python(monkeypatch):
    """Counts the records that reach the general decoder."""
    calls, read = Counter(), GeneralDecoder.read

    def counted(self, *arguments):
        calls["records"] += 1
        return read(self, *arguments)

    monkeypatch.setattr(GeneralDecoder, "read", counted)
    return calls


@pytest.fixture
def read_twice(registry, avro, in_python):
    """A record's outcome, and whether the plan that its first reading compiled can read it."""

    def read(fields, document, **overrides):
        schema = record_schema(**fields)
        value = framed(registry.register("s", schema), avro_body(schema, document))
        decoder = Decoder(settings_with(**avro | overrides))
        first = outcome_under(decoder, value)
        in_python.clear()
        assert outcome_under(decoder, value) == first
        return first, not in_python

    return read


@pytest.mark.parametrize(
    ("kind", "number", "seconds"),
    [
        ("long", 1500, 1500e-6),
        ({"type": "int", "logicalType": "date"}, 2, 172_800),
        ({"type": "long", "logicalType": "timestamp-millis"}, 1500, 1.5),
        ({"type": "long", "logicalType": "local-timestamp-micros"}, 1_500_000, 1.5),
        ({"type": "long", "logicalType": "timestamp-nanos"}, 1_500_000_000, 1.5),
        (debezium_type("int", "Date"), -1, -86_400),
        (debezium_type("long", "Timestamp"), 1500, 1.5),
        (["null", debezium_type("long", "MicroTimestamp")], 1_500_000, 1.5),
        (debezium_type("long", "NanoTimestamp"), 1_500_000_000, 1.5),
        (debezium_type("string", "ZonedTimestamp"), "1970-01-01T00:00:01.5Z", 1.5),
    ],
)
def test_a_unit_in_the_schema_counts(read_twice, kind, number, seconds):
    fields, document = {"u": "int", "v": "int", "ts": kind}, {"u": 1, "v": 2, "ts": number}
    assert read_twice(fields, document, ts_unit="us") == ([("1", "2", Op.ADD, seconds)], True)


@pytest.mark.parametrize(
    ("kind", "datum", "ids", "native"),
    [
        (DECIMAL, (4200).to_bytes(2), ["42"], True),
        (DECIMAL, (-100).to_bytes(1, signed=True), ["-1"], True),
        (DECIMAL, (10**27).to_bytes(12), [str(10**25)], False),
        (CONNECT_DECIMAL, b"\x46", ["7"], True),
        (VARIABLE_SCALE, {"scale": 1, "value": b"\x46"}, ["7"], True),
        (VARIABLE_SCALE, {"scale": -2, "value": b"\x07"}, ["700"], False),
        ({"type": "array", "items": DECIMAL}, [b"\0", b"\x64"], ["0", "1"], True),
        ({"type": "string", "logicalType": "uuid"}, "A" * 32, [str(UUID("a" * 32))], False),
        (
            {"type": "fixed", "name": "Id", "size": 16, "logicalType": "uuid"},
            bytes(range(240, 256)),
            [str(UUID(bytes=bytes(range(240, 256))))],
            True,
        ),
    ],
)
def test_a_whole_decimal_or_a_uuid_is_an_id(read_twice, kind, datum, ids, native):
    rows = [("a", each, Op.ADD, APPENDED) for each in ids]
    assert read_twice({"u": "string", "v": kind}, {"u": "a", "v": datum}) == (rows, native)


def test_a_decimal_with_a_fraction_is_no_id(read_twice):
    reason, _ = read_twice({"u": "int", "v": DECIMAL}, {"u": 1, "v": b"\x65"})
    assert "'v' is a number with a fraction" in reason


def test_a_logical_value_that_is_not_read_spoils_nothing(read_twice):
    fields = {"u": "int", "v": "int", "until": {"type": "long", "logicalType": "timestamp-millis"}}
    read = read_twice(fields, {"u": 1, "v": 2, "until": 2**63 - 1})
    assert read == ([("1", "2", Op.ADD, APPENDED)], True)


def test_debezium_rows_are_read_natively(registry, avro, in_python):
    row = record_schema("Value", u=VARIABLE_SCALE, v="long", at=debezium_type("int", "Date"))
    source = record_schema("Source", ts_ms="long", lsn=["null", "long"])
    schema = record_schema(
        before=["null", row], after=["null", "Value"], source=source, op="string"
    )
    number = registry.register("s", schema)

    def change(op, lsn, before=None, after=None):
        event = {"before": before, "after": after, "source": {"ts_ms": 5, "lsn": lsn}, "op": op}
        return message(framed(number, avro_body(schema, event)), key=framed(9, b"\x02"))

    def row_of(u, v, at):
        return {"u": {"scale": 0, "value": bytes([u])}, "v": v, "at": at}

    batch = RawBatch.of(
        [
            change("c", 10, after=row_of(1, 2, 1)),
            change("u", 11, after=row_of(1, 3, 2)),
            change("d", 12, before=row_of(0, 0, 0)),  # Fillers, under the default replica identity.
            message(None, key=framed(9, b"\x02")),
        ]
    )
    chosen = settings_with(**avro | {"message_format": "debezium-avro", "ts_field": "at"})
    updates = Decoder(chosen).decode(batch).updates
    assert in_python["records"] == 1
    assert list(updates.rows())[:2] == [("1", "2", Op.ADD, 86_400), ("1", "3", Op.ADD, 172_800)]
    assert updates.op[2:].tolist() == [Op.TICK] * 2
    row_keys, row_ops, positions = updates.marks.T.tolist()
    assert len(set(row_keys)) == 1
    assert [each >> 32 for each in row_ops] == [RowOp.CREATE, *[RowOp.REPLACE] * 3]
    assert positions[:3] == [10, 11, 12]


@pytest.mark.parametrize("message_format", ["avro", "debezium-avro"])
@pytest.mark.parametrize("dialect", DIALECTS, ids=lambda dialect: ",".join(dialect))
def test_the_native_reader_agrees_with_fastavro(registry, avro, in_python, message_format, dialect):
    chosen = settings_with(**avro | dialect | {"message_format": message_format})
    fast, general, rng = Decoder(chosen), Decoder(chosen, fast=False), random.Random(repr(dialect))
    native = 0
    for _ in range(8):
        case = RandomAvro(rng.random(), debezium=chosen.debezium_messages)
        prefix = b"\0" + registry.register("s", case.schema).to_bytes(rng.choice([4, 8]))
        for write in [case.body, case.body, case.spoiled_body] * 15:
            value, key = prefix + write(rng), rng.choice([None, b"row"])
            expected = everything_under(general, value, key)
            in_python.clear()
            assert everything_under(fast, value, key) == expected, (case.schema, value)
            native += not in_python
    assert native >= 10


@pytest.mark.parametrize("message_format", ["avro", "debezium-avro"])
def test_what_the_first_release_read_is_read_the_same(registry, avro, message_format):
    """That release left logical types to fastavro, so this checks the plans' own arithmetic."""
    chosen = settings_with(**avro | {"message_format": message_format, "rows": "none"})
    now, first, rng = Decoder(chosen), Decoder(as_first_release(chosen)), random.Random(1)
    compared = 0
    for seed in range(20):
        case = RandomAvro(seed, debezium=chosen.debezium_messages, connect=False)
        number = registry.register("s", case.schema)
        for value in (framed(number, case.body(rng)) for _ in range(30)):
            if isinstance(rows := outcome_under(first, value), list):
                assert outcome_under(now, value) == rows, (case.schema, value)
                compared += len(rows)
    assert compared >= 30


def test_a_recovery_reads_old_records_as_the_first_release_did(registry, avro):
    decoder = Decoder(as_first_release(settings_with(**avro)))

    def read(kind, ts="null", body=b"\x02\x02\x64"):
        value = framed(registry.register("s", record_schema(u="int", v=kind, ts=ts)), body)
        return outcome_under(decoder, value), outcome_under(decoder, value)

    assert (
        read("string", debezium_type("int", "Date"), b"\x02\x02a\x04")
        == ([("1", "a", Op.ADD, 2)],) * 2
    )
    assert all("'v' is Decimal" in reason for reason in read(DECIMAL))
    listed = read({"type": "array", "items": "int"}, body=b"\x02\x02\x04\0")
    assert all("'v' is a list" in reason for reason in listed)
    assert "no schema 0" in outcome_under(decoder, b"\0" + (1).to_bytes(8) + b"\x02\x02a\x04")
    bare = message(b"\x02\x02a\x04", headers=[("__value_schema_id", framed(1))])
    assert "not Avro" in decoder.decode(RawBatch.of([bare])).reasons[0]
