"""The published JSON Schemas hold for what the product really writes and reads."""

import json
import subprocess
import sys

import pytest

from stream_qc import Tracker
from stream_qc.events import GroupEvent
from stream_qc.formats.messages import RecordEncoder
from stream_qc.formats.messages.avro import event_schema
from stream_qc.updates import Op, Updates
from tests.engine.reference import apply_rows, clustered_stream
from tests.messages.records import outcome, schema, settings_with, validator


def test_events_of_every_type_fit():
    edges = ["a b add", "b c add", "a c add", "a c delete", "x y add", "a b delete", "b c delete"]
    rows = [dict(zip(("u", "v", "op"), e.split(), strict=True)) for e in [*edges, "x y delete"]]
    command = [sys.executable, "-m", "stream_qc", "run", "-"]
    given = "\n".join(map(json.dumps, rows))
    output = subprocess.run(command, input=given, capture_output=True, text=True, check=True).stdout
    events = [json.loads(line) for line in output.splitlines()]
    for event in events:
        validator("event.schema.json").validate(event)
    types = schema("event.schema.json")["properties"]["type"]["enum"]
    assert {event["type"] for event in events} == set(types)


def test_the_schemas_name_the_events_fields():
    fields = list(GroupEvent.__struct_fields__)
    assert list(schema("event.schema.json")["properties"]) == fields
    assert [field["name"] for field in schema("event.avsc")["fields"]] == fields
    assert [field["name"] for field in event_schema(with_groups=False)["fields"]] == fields[:-5]


def test_the_events_of_groups_fit():
    tracker = Tracker(track="all", alpha=0.5, min_attachment=0, min_size=3, window=100)
    events = apply_rows(tracker, clustered_stream(4, 30, 1500))
    assert any(event.merged_into for event in events)
    check = validator("event.schema.json")
    for event in events:
        check.validate(event.to_dict())


def test_what_replay_sends_fits():
    rows = [("é", 2**60, Op.ADD, 1.5), (1, 2, Op.DELETE, None), (0, 0, Op.TICK, 9)]
    for value in RecordEncoder(settings_with()).values(Updates.from_rows(rows)):
        validator("message.schema.json").validate(json.loads(value))


@pytest.mark.parametrize(
    "record",
    [
        *schema("message.schema.json")["examples"],
        *({"u": 1}, {"u": "", "v": 1}, {"u": 1.5, "v": 1}, {"op": "tick"}, {"op": "delete"}),
        *({"u": 1, "v": 2, "op": op} for op in (None, "drop", 1)),
        {"u": 1, "v": 2, "ts": []},
        *({"u": 1, "v": ids} for ids in ([], [2, "a"], [2, None], [[2]])),
    ],
)
def test_the_message_schema_and_the_decoder_agree(record):
    assert validator("message.schema.json").is_valid(record) == isinstance(outcome(record), list)
