"""Change events that are not read as keyed rows."""

from functools import partial

import pytest

from stream_qc.formats.messages import Decoder, Status
from stream_qc.raw_batch import RawBatch
from stream_qc.updates import Op
from tests.messages.records import APPENDED, message, outcome, settings_with

PRESET = {"message_format": "debezium", "rows": "none", "u_field": "payer", "v_field": "payee"}


def change(op, before=None, after=None):
    def row(edge):
        return edge and {"id": 9, "payer": edge[0], "payee": edge[1]}

    source = {"connector": "postgresql", "ts_ms": 1500, "table": "payments"}
    return {"before": row(before), "after": row(after), "source": source, "op": op, "ts_ms": 9000}


@pytest.fixture(params=[(True, True), (True, False), (False, True), (False, False)])
def read(request):
    fast, enveloped = request.param
    decode = partial(outcome, fast=fast, **PRESET)
    if not enveloped:
        return decode
    return lambda event, **more: decode({"schema": {"type": "struct"}, "payload": event}, **more)


@pytest.mark.parametrize(
    ("event", "rows"),
    [
        (change("c", after=("a", 2)), [("a", "2", Op.ADD)]),
        (change("r", after=(0, 2)), [("0", "2", Op.ADD)]),
        (change("d", before=(0, 2)), [("0", "2", Op.DELETE)]),
        (change("u", ("a", 2), ("a", 3)), [("a", "2", Op.DELETE), ("a", "3", Op.ADD)]),
        (change("u", ("a", 2), ("2", "a")), [("2", "a", Op.ADD)]),
        (change("m"), []),
        (None, []),
    ],
)
def test_changes_become_updates_at_their_commit_time(read, event, rows):
    assert read(event) == [(*row, 1.5) for row in rows]


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        (change("d"), "REPLICA IDENTITY FULL"),
        (change("d", before=(None, None)), "REPLICA IDENTITY FULL"),
        (change("d", before=(0, 0)), "REPLICA IDENTITY FULL"),
        (change("d", before=("", "")), "REPLICA IDENTITY FULL"),
        (change("u", after=(1, 2)), "the update event lacks the old row's 'payer' and 'payee'"),
        (change("c"), "'after' is missing"),
        (change("u", (1, 2), (1, None)), "'payee' is missing"),
        (change("t"), "truncated"),
        ({"payer": 1, "payee": 2}, "set message_format to json"),
    ],
)
def test_changes_that_cannot_be_applied(read, event, reason):
    assert reason in read(event)


def test_a_time_column_comes_first_and_kafkas_timestamp_last(read):
    event = change("c", after=(1, 2))
    assert read(event, ts_field="id", ts_unit="ms")[0][3] == 0.009
    assert read(event | {"source": None})[0][3] == APPENDED


def test_a_moved_edge_gives_two_rows_of_one_message():
    values = [change("u", (1, 2), (1, 3)), None, change("d")]
    messages = [message(value, offset=10 + i, key=b"g") for i, value in enumerate(values)]
    decoded = Decoder(settings_with(**PRESET)).decode(RawBatch.of(messages), True)
    assert decoded.status.tolist() == [Status.VALID, Status.VALID, Status.SKIPPED, Status.BAD]
    assert decoded.record_index.tolist() == [0, 0, 1, 2]
    assert decoded.key_index.tolist() == [0] * 4
    assert list(decoded.reasons) == [3]


def test_an_action_whose_ids_change_places_is_another_action(read):
    rows = read(change("u", (1, 2), (2, 1)), link_within=60)
    assert [row[:3] for row in rows] == [("1", "2", Op.DELETE), ("2", "1", Op.ADD)]
