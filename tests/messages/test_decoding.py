"""What JSON and text records mean, on the fast path and off it."""

import math
from functools import partial

import pytest

from stream_qc.errors import SettingsError
from stream_qc.formats.messages import (
    MAX_DEPTH,
    MAX_RECORD_BYTES,
    Decoder,
    Status,
    decode_lines,
)
from stream_qc.formats.messages.table import FORMATS
from stream_qc.raw_batch import RawBatch
from stream_qc.updates import MAX_ID_BYTES, Op
from tests.messages.records import APPENDED, message, outcome, settings_with


@pytest.fixture(params=[True, False], ids=["fast", "general"])
def read(request):
    return partial(outcome, fast=request.param)


def nested(depth):
    return '{"u":1,"v":2,"x":' + "[" * (depth - 1) + "]" * (depth - 1) + "}"


@pytest.mark.parametrize(
    ("value", "row"),
    [
        ({"op": "add", "u": "alice", "v": 42, "ts": 1.5}, ("alice", "42", Op.ADD, 1.5)),
        ({"op": "delete", "u": 1, "v": "1", "ts": 0}, ("1", "1", Op.DELETE, 0)),
        ({"u": "007", "v": -7, "more": {"u": []}}, ("007", "-7", Op.ADD, APPENDED)),
        ({"u": 2**63, "v": 10**30}, (str(2**63), str(10**30), Op.ADD, APPENDED)),
        ({"u": "李", "v": "🙂\0", "op": None, "ts": None}, ("李", "🙂\0", Op.ADD, APPENDED)),
        ({"op": "tick", "ts": 5}, ("0", "0", Op.TICK, 5)),
        ({"u": "x" * MAX_ID_BYTES, "v": 1}, ("x" * MAX_ID_BYTES, "1", Op.ADD, APPENDED)),
        ({"u": 1, "v": 2, "ts": "1700000000.5"}, ("1", "2", Op.ADD, 1700000000.5)),
        ({"u": 1, "v": 2, "ts": APPENDED + 86400}, ("1", "2", Op.ADD, APPENDED + 86400)),
        ('\ufeff {"\\u0075": 1, "v": 2, "v": 3}\r\n', ("1", "3", Op.ADD, APPENDED)),
        ('{"u": 1, "v": 2, "weight": 1e999}', ("1", "2", Op.ADD, APPENDED)),
        (nested(MAX_DEPTH), ("1", "2", Op.ADD, APPENDED)),
        ({"u": 1, "v": 2, "note": '"[' * 999}, ("1", "2", Op.ADD, APPENDED)),
    ],
    ids=lambda value: ascii(value)[:40],
)
def test_a_good_record(read, value, row):
    assert read(value) == [row]


@pytest.mark.parametrize(
    ("value", "reason"),
    [
        (None, "null"),
        (b"", "empty"),
        (b'{"u": "\xff", "v": 1}', "not valid UTF-8"),
        (b'{"u": 1, "v": 2, "ignored": "\xed\xa0\x80"}', "not valid UTF-8"),
        ('{"u": "\\ud800", "v": 1}', "not JSON"),
        ('{"u": 1, "v": 2', "not JSON"),
        ('{"u": 1, "v": 2}{"u": 3, "v": 4}', "not JSON"),
        ('{"u": 1, "v": 2, "ts": NaN}', "not JSON"),
        ("1 2 add", "set message_format to text"),
        (b"\0\0\0\0\1\2", "set message_format to avro"),
        ({"op": "c", "after": {"u": 1, "v": 2}}, "set message_format to debezium"),
        ("[1,2]", "a list, not an object"),
        ({"u": 1}, "'v' is missing"),
        ({"u": 1.0, "v": 2}, "not text or an integer"),
        ({"u": True, "v": 2}, "a boolean"),
        ({"u": "", "v": 2}, "is empty"),
        ({"u": "é" * 2049, "v": 2}, "4,098 bytes; the limit is 4,096"),
        ({"u": "x" * 1_000_000, "v": 2}, "the limit is 4,096"),
        ({"u": 1, "v": 2, "x": "x" * MAX_RECORD_BYTES}, "the limit is 1,048,576"),
        (nested(MAX_DEPTH + 1), "levels deep"),
        ("[" * 1_000_000, "levels deep"),
        ("[" * 300 + '"' + '\\"' * 400_000, "levels deep"),
        ({"op": "\x1b[2J" * 999, "u": 1, "v": 2}, "not one of add, delete, tick"),
        ({"u": 1, "v": 2, "ts": "yesterday"}, "not Unix time or ISO 8601"),
        ({"u": 1, "v": 2, "ts": "20231114"}, "may be a date or a number"),
        ({"u": 1, "v": 2, "ts": False}, "a boolean"),
        ({"u": 1, "v": 2, "ts": -(10**400)}, "out of range"),
        ({"u": 1, "v": 2, "ts": APPENDED + 86401}, "more than a day ahead"),
        ({"op": "tick", "ts": APPENDED * 1000}, "ts_unit"),
    ],
    ids=lambda value: ascii(value)[:40],
)
def test_a_bad_record_has_a_short_printable_reason(read, value, reason):
    given = read(value)
    assert reason in given
    assert given.isprintable()
    assert len(given) < 600


@pytest.mark.parametrize(
    ("unit", "ts"),
    [("ms", 1700000000500), ("µs", 1700000000500000), ("ms", "2023-11-14T22:13:20.5Z")],
)
def test_the_unit_applies_to_numbers_only(read, unit, ts):
    assert read({"u": 1, "v": 2, "ts": ts}, ts_unit=unit)[0][3] == 1700000000.5


def test_fields_and_words_are_settings(read):
    names = {"u_field": "edge.from", "v_field": "edge.to.id", "op_field": "gone", "ts_field": "at"}
    read = partial(read, **names, add_words="false,0", delete_words=["true", "unfollow"])
    edge = {"edge": {"from": "a", "to": {"id": 2}}, "at": 3}
    assert read(edge | {"gone": True}) == read(edge | {"gone": "unfollow"})
    assert read(edge | {"gone": True}) == [("a", "2", Op.DELETE, 3)]
    assert read(edge | {"gone": 0}) == [("a", "2", Op.ADD, 3)]
    assert read(edge | {"edge.from": "flat"}) == [("flat", "2", Op.ADD, 3)]
    assert "'edge.to.id' is missing" in read({"edge": {"from": "a", "to": 2}})


@pytest.mark.parametrize(
    ("overrides", "complaint"),
    [
        ({"v_field": "u"}, "overlap"),
        ({"v_field": "u.id"}, "overlap"),
        ({"u_field": "a..b"}, "dotted path"),
        ({"delete_words": "drop,add"}, "in both"),
        ({"add_words": ""}, "expected words"),
        ({"event_format": "avro"}, "schema_registry_url"),
    ],
)
def test_settings_that_cannot_work_are_refused(overrides, complaint):
    with pytest.raises(SettingsError, match=complaint):
        settings_with(**overrides)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("alice 42", [("alice", "42", Op.ADD, APPENDED)]),
        ("\ufeff 1\t2  delete\r\n", [("1", "2", Op.DELETE, APPENDED)]),
        ("a\u00a0b 山田 add 7.5", [("a\u00a0b", "山田", Op.ADD, 7.5)]),
        ("- - tick 1970-01-02", [("0", "0", Op.TICK, 86400)]),
        ("1", "expected 'u v [op [ts]]'"),
        ("1 2 1700000000", "the op is '1700000000'"),
        ('{"u":1, "v":2}', "looks like JSON"),
        (b"1 \xff", "UTF-8"),
    ],
)
def test_text_records(read, line, expected):
    given = read(line, message_format="text")
    assert given == expected if isinstance(expected, list) else expected in given


def test_a_batch_has_a_row_for_each_record():
    records = [
        message({"u": "a", "v": "b"}, timestamp_ms=5000),
        message("{"),
        message({"u": 10**30, "v": "c"}, timestamp_ms=-1),
    ]
    decoded = Decoder(settings_with()).decode(RawBatch.of(records))
    assert decoded.status.tolist() == [Status.VALID, Status.BAD, Status.VALID]
    assert list(decoded.reasons) == [1]
    valid = decoded.updates[decoded.status == Status.VALID]
    assert list(valid.rows()) == [("a", "b", Op.ADD, 5), (str(10**30), "c", Op.ADD, None)]


def test_a_record_outside_the_buffer_raises():
    batch = RawBatch.of([message({"u": 1, "v": 2})])
    batch.value[0, 1] += 1
    with pytest.raises(ValueError, match="outside"):
        Decoder(settings_with()).decode(batch)


def test_max_clock_skew_bounds_the_future(read):
    read = partial(read, max_clock_skew="5m")
    assert read({"u": 1, "v": 2, "ts": APPENDED + 300}) == [("1", "2", Op.ADD, APPENDED + 300)]
    reason = read({"u": 1, "v": 2, "ts": APPENDED + 301})
    assert "more than 300 s ahead" in reason
    assert "max_clock_skew" in reason


def test_the_table_has_every_format_that_the_setting_takes():
    with pytest.raises(SettingsError, match=f"one of {', '.join(FORMATS)}$"):
        settings_with(message_format="?")


def test_keys_name_graphs():
    keys = [b"a", None, "é".encode(), b"default", b"a", b"", b"\xff", b"k" * 4097]
    messages = [message({"u": 1, "v": 2}, key=key) for key in keys]
    decoded = Decoder(settings_with()).decode(RawBatch.of(messages), True)
    assert [decoded.keys[i] for i in decoded.key_index[:5]] == ["a", "default", "é", "default", "a"]
    assert len(decoded.keys) == 3
    assert list(decoded.reasons) == [5, 6, 7]
    assert not Decoder(settings_with()).decode(RawBatch.of(messages), False).reasons


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_lines_are_numbered_whatever_ends_them(end):
    lines = ['{"u":1,"v":2,"ts":3}', "", "# note", "oops", '{"u":"a","v":"b"}']
    data = end.join(lines).encode()
    skipped = decode_lines(data, settings_with(), first_line=11, skip_bad=True)
    assert list(skipped.updates.rows()) == [("1", "2", Op.ADD, 3), ("a", "b", Op.ADD, None)]
    assert (list(skipped.reasons), skipped.lines) == ([14], 5)
    assert math.isnan(skipped.updates.ts[1])
    stopped = decode_lines(data, settings_with())
    assert (len(stopped.updates), list(stopped.reasons)) == (1, [4])
