"""What `stream-qc check` says of records."""

import json

import pytest

from stream_qc.check.inspection import Inspection
from stream_qc.check.printing import lines_of
from stream_qc.check.reading import read
from stream_qc.check.reading_verdicts import judge
from stream_qc.raw_batch import Record
from stream_qc.topics import Partition
from tests.service.deployment import encoded, settings_with

EDGE, BAD = {"u": 1, "v": 2, "ts": 1_700_000_000}, {"u": 1}
CREATE = {"op": "c", "after": {"a": 1, "b": 2}}


def records(values, topic="edges", key=b"1"):
    return [Record(topic, 0, n, key=key, value=encoded(value)) for n, value in enumerate(values)]


def checked(sample, committed=None, **overrides):
    """The report's text, and its errors."""
    settings = settings_with(**overrides)
    inspection = Inspection(reading=read(sample, settings))
    judge(inspection.reading, settings, committed or {}, inspection.findings)
    return "\n".join(lines_of(inspection, settings)), inspection.findings.errors


def test_each_outcome_is_counted_and_shown():
    values = [EDGE | {"op": "delete"}, BAD, {"op": "tick"}, *[EDGE | {"note": {"by": 1}}] * 5]
    text, errors = checked(records(values))
    assert errors == []
    assert "means  delete edge '1' – '2' at 2023-11-14 22:13:20" in text
    assert "means  bad: the id 'v' is missing" in text
    for line in ("5  add", "1  delete", "1  tick", "1  bad", "7  u  (u_field)", "5  note.by"):
        assert f" {line}\n" in text
    assert "warning  bad records make up 1 of the last 8" in text


@pytest.mark.parametrize(("bad", "fails"), [(5, False), (6, True)])
def test_it_fails_if_most_records_are_bad(bad, fails):
    _, errors = checked(records([BAD] * bad + [EDGE] * (10 - bad)))
    assert bool(errors) == fails


def test_one_bad_topic_is_not_hidden_by_a_good_one():
    _, (error,) = checked(records([BAD] * 3, "a") + records([EDGE] * 50, "b"), input_topic="a,b")
    assert "3 of the last 3 in topic a" in error


def test_deletes_and_tombstones_do_not_hide_wrong_fields():
    sample = records([CREATE, {"op": "d", "before": {"id": 1}}, None] * 10)
    _, (error,) = checked(sample, message_format="debezium")
    assert "u_field and v_field" in error
    text, errors = checked(sample, message_format="debezium", u_field="a", v_field="b")
    assert (errors, "warning" in text) == ([], False)
    assert "10  set a row" in text
    assert "20  remove a row" in text


@pytest.mark.parametrize(("committed", "fails"), [(1, True), (2, False)])
def test_under_stop_one_bad_record_ahead_of_the_group_fails(committed, fails):
    sample, offsets = records([EDGE, BAD, EDGE]), {Partition("edges", 0): committed}
    _, errors = checked(sample, offsets, on_bad_record="stop")
    assert ["would stop" in error for error in errors] == [True] * fails


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({"where": "type=like"}, "nearly every record is skipped"),
        ({"where": "tpye=follow"}, "no record has the field 'tpye' that where names. Did you mean"),
        ({"graph_field": "tenant"}, "no record has the field 'tenant' that graph_field names"),
        ({"ts_field": "at"}, "lack the field 'at' that ts_field names"),
        ({"ts_unit": "ms"}, "every time lies in 1970"),
        ({"v_field": "same"}, "every edge joins an id to itself"),
        ({"rows": "per-key"}, "20 records with no key cannot name a row"),
        ({"graphs": "per-key"}, "20 records with no key name no graph"),
    ],
)
def test_settings_that_spoil_no_record_are_warned_of(settings, warning):
    sample = records([EDGE | {"type": "follow", "same": 1}] * 20, key=None)
    assert "warning" not in checked(sample, where="type=follow")[0]
    text, errors = checked(sample, **settings)
    assert warning in text
    assert errors == []


def test_flattened_deletes_are_not_left_to_pass_for_adds():
    sample = records([EDGE | {"__deleted": "false"}, EDGE | {"__deleted": "true"}])
    assert "Set rows=per-key, op_field=__deleted, add_words=false" in checked(sample)[0]
    settings = {"op_field": "__deleted", "add_words": "false", "delete_words": "true"}
    text, _ = checked(sample, rows="per-key", **settings)
    assert "warning" not in text
    assert "means  set a row to edge '1' – '2'" in text
    assert "means  remove a row" in text


def test_users_text_stays_text_and_short():
    nasty = "\x1b[2J\n\u202e" + "x" * 3000
    raw = json.dumps({"u": nasty, "v": 1, nasty: 1} | dict.fromkeys(map(str, range(500)), 1))
    sample = records([raw.encode(), {"u": 1, "v": 2, "op": nasty}, b"\x1b\xff"], key=nasty.encode())
    text, _ = checked(sample)
    assert all(line.isprintable() and len(line) < 400 for line in text.split("\n"))
    assert "\n\\u202e" not in text
    assert text.count("\n") < 100
