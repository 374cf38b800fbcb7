"""The fast path agrees with the general decoder, and reads back what the encoder writes."""

import random

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from stream_qc.errors import InputError
from stream_qc.formats.messages import Decoder, RecordEncoder
from stream_qc.formats.messages.general import GeneralDecoder
from stream_qc.raw_batch import RawBatch
from stream_qc.updates import Op, Updates
from tests.messages.records import APPENDED, everything_under, message, settings_with

RECORDS = 700
NESTED = {"u_field": "e.u", "v_field": "e.v", "ts_unit": "ms", "delete_words": "delete,true,-1"}
DIALECTS = [
    {"message_format": name} | fields
    for name in ("json", "debezium", "text")
    for fields in ({}, NESTED)
]
PIPELINES = [
    {"message_format": name} | fields
    for name in ("json", "debezium", "text")
    for fields in (
        {"rows": "none", "bipartite": True},
        {"rows": "per-key", "ts_unit": "d", "max_clock_skew": "1e7d", "ts_field": "at"},
        {"rows": "per-key", "graph_field": "g", "where": "x=null", "required_fields": "u"},
        {"rows": "none", "graph_field": "key", "where": "op=add", "link_within": 5},
        {"rows": "per-key", "graph_field": "g", "where": "g=1"},
        {"u_field": "key.u", "op_field": "kind", "ts_field": "key.ts", "graph_field": "g"},
        {"u_field": "payload.u", "v_field": "payload.v", "ts_field": "payload.ts"},
    )
]
TYPES = ["x.Date", "MicroTimestamp", "Decimal", "x.VariableScaleDecimal", "x.Uuid", "x.Uuid", ""]
IDS = ["1", "2", "0", '"2"', '"a"', '"é"', '"\\u00e9"', "-7", "9223372036854775808", '"007"']
TIMES = ["5", "1700000000.5", "17e8", "-1", '"2023-11-14T22:13:20+01:00"', "1700000000500", "null"]
ODD = [
    *("-0", "-0.0", "1.0", "1e2", "01", "1e999", "1e-999", "18446744073709551616", "1e20", "true"),
    *('""', '"5"', '"\\ud83d\\ude00"', '"\\ud83d"', '"\\udc00"', '"\\u0000"', "null", "[]", "{}"),
    *("999999999999999999", "1000000000000000000", "0.1234567890123456789012345", "9" * 5000),
    *('"' + "x" * 4097 + '"', "[" * 70 + "]" * 70, "[" * 300 + "]" * 300),
]
NOISE = [b"\0", b"\xff", b"\xef\xbb\xbf", b"\x0c", b" ", b"\n", b",", b'"', b"\\", b"}", b"0", b"."]


def record(rng, dialect):
    """A value and a key that are usually right, or nearly."""

    def pick(usual):
        return rng.choice(usual if rng.random() < 0.93 else ODD)

    def obj(*pairs):
        kept = [pair for pair in pairs if rng.random() < 0.95]
        kept += [(rng.choice(pairs)[0], pick(IDS))] if rng.random() < 0.1 else []
        stray = rng.choice(["x", "e.u", "payload", "key", "key.u"])
        kept += [(stray, pick(ODD))] if rng.random() < 0.2 else []
        rng.shuffle(kept)
        return "{" + ",".join(f'"{key}":{value}' for key, value in kept) + "}"

    def row():
        ends = [("u", end()), ("v", end())]
        ends = [("e", obj(*ends))] if dialect.get("u_field") == "e.u" else ends
        times = [(name, pick(TIMES)) for name in ("ts", "at")]
        return obj(*ends, ("op", pick(ops)), ("g", pick(IDS[:3])), *times)

    def end():
        if rng.random() < 0.9:
            return pick(IDS if rng.random() < 0.95 else ["null", '""', '"AQ=="', '"left:a"'])
        return "[" + ",".join(pick(IDS) for _ in range(rng.randrange(4))) + "]"

    def struct(names, of_field=lambda: ()):
        fields = [obj(("field", f'"{name}"'), *of_field()) for name in names]
        return ("fields", "[" + ",".join(fields) + "]")

    def row_schema():
        def named():
            kind = ("name", f'"{rng.choice(TYPES)}"')
            return [kind, ("items", obj(kind))] if rng.random() < 0.2 else []

        return [struct(["u", "v", "ts", "at", "g"], named)]

    def enveloped(text, schema, chance):
        return obj(("schema", obj(*schema)), ("payload", text)) if rng.random() < chance else text

    ops = ['"add"', '"add"', '"delete"', '"tick"', "true", "-1"]
    if dialect["message_format"] == "text":
        words = [pick(IDS), pick(IDS), pick(ops), pick(TIMES), "x"][
            : rng.choice([1, 2, 3, 4, 4, 5])
        ]
        text = rng.choice([" ", "\t "]).join(word.strip('"') for word in words)
    elif dialect["message_format"] == "debezium":
        op, source = (
            pick([f'"{op}"' for op in "cruudt"]),
            obj(("ts_ms", pick(TIMES)), ("lsn", pick(IDS))),
        )
        text = obj(("op", op), ("before", row()), ("after", row()), ("source", source))
        text = enveloped(text, [struct(["before", "after"], row_schema)], 0.5)
    else:
        text = enveloped(row(), row_schema(), 0.8 if "payload" in str(dialect) else 0.2)
    key = rng.choice([None, b"k", b"\xff", *[enveloped(row(), row_schema(), 0.2).encode()] * 6])
    if rng.random() < 0.02:
        return None, key
    data = bytearray(b"\0\0\0\0{" * (rng.random() < 0.05) + text.encode())
    while rng.random() < 0.2:
        at = rng.choice([0, len(data), *(rng.randrange(len(data) + 1) for _ in range(4))])
        data[at : at + rng.randrange(2)] = rng.choice(NOISE)
    return bytes(data), key


@pytest.mark.parametrize("dialect", DIALECTS + PIPELINES)
def test_both_decoders_agree(dialect, monkeypatch):
    general = Decoder(settings_with(**dialect), fast=False)
    fast = Decoder(settings_with(**dialect))
    rng = random.Random(1)
    values = [record(rng, dialect) for _ in range(RECORDS)]
    expected = [everything_under(general, *value) for value in values]

    left_over, read = [], GeneralDecoder.read
    monkeypatch.setattr(GeneralDecoder, "read", lambda *args: left_over.append(1) or read(*args))
    for value, outcome in zip(values, expected, strict=True):
        assert everything_under(fast, *value) == outcome, value
    assert 0.02 < len(left_over) / RECORDS < 0.98, "each decoder must have had its share"


names = st.one_of(
    st.integers(0, 10**19).map(str),
    st.text(st.characters(codec="utf-8"), min_size=1, max_size=5),
)
times = st.one_of(st.none(), st.integers(-10, 10**9), st.floats(1e8, APPENDED))
rows = st.lists(st.tuples(names, names, st.sampled_from(Op), times), max_size=8)


@pytest.mark.parametrize("dialect", [*DIALECTS, {"ts_unit": "ns"}, {"ts_unit": "d"}])
@settings(derandomize=True, max_examples=120, deadline=None)
@given(rows)
def test_what_is_encoded_is_read_back_exactly(dialect, rows):
    chosen = settings_with(**dialect)
    # An old row whose ids are both 0 is Debezium's filler for columns that were not logged.
    assume(not (chosen.debezium_messages and ("0", "0", Op.DELETE) in [row[:3] for row in rows]))
    encoder, updates = RecordEncoder(chosen), Updates.from_rows(rows)
    try:
        encoder.check(updates)
    except InputError:
        assert chosen.message_format != "json"
        return
    messages = [message(value, timestamp_ms=-1) for value in encoder.values(updates)]
    assert list(Decoder(chosen).decode(RawBatch.of(messages)).updates.rows()) == list(
        updates.rows()
    )


def test_an_edge_has_one_key_with_the_smaller_id_first():
    edges = [(10, 9), ("b", "a"), ("a", 5), (3, 3)]
    encoder = RecordEncoder(settings_with())
    for pairs in (edges, [edge[::-1] for edge in edges]):
        updates = Updates.from_rows([(u, v, Op.ADD, None) for u, v in pairs])
        assert encoder.keys(updates) == [b"9 10", b"a b", b"5 a", b"3 3"]
