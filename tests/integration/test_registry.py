"""Avro and Protobuf from real serializers, through a real Apicurio Registry, into `consume`."""

import json
from datetime import UTC, datetime

import pytest

from tests.integration.apicurio import Apicurio
from tests.kafka.job import Job, churn, reference, without_source, write_graph_file
from tests.messages.serializers import (
    FOLLOW_FIELDS,
    framed,
    proto_classes,
    proto_descriptors,
    record_schema,
    serializer,
)
from tests.support.processes import PATIENCE

pytestmark = pytest.mark.integration

WORDS = {"add": "FOLLOW", "delete": "UNFOLLOW"}
FOLLOW = record_schema(
    "Follow",
    op={"type": "enum", "name": "Op", "symbols": [*WORDS.values()]},
    u=record_schema("End", id="long"),
    v={"type": "array", "items": "long"},
    ts={"type": "long", "logicalType": "timestamp-millis"},
)


@pytest.fixture(scope="module")
def apicurio():
    with Apicurio() as registry:
        yield registry


@pytest.fixture(params=["avro", "protobuf"])
def message_format(request):
    return request.param


@pytest.fixture
def job(apicurio, message_format, broker, unique, spawn, tmp_path):
    job = Job(broker, unique, spawn, tmp_path).create()
    job.settings = {"message_format": message_format, "schema_registry_url": apicurio.url}
    job.settings |= FOLLOW_FIELDS
    return job


def send(job, records):
    producer = job.producer()
    for value, headers in records:
        producer.produce(job.input, value, headers=headers)
    assert producer.flush(PATIENCE) == 0


def events_of(records):
    return [event.to_dict() for _, event in reference(records)]


def test_the_kafka_clients_records_give_the_events_of_a_tracker(job, apicurio, message_format):
    follow = proto_classes()["Follow"]
    is_avro = message_format == "avro"
    write = serializer(apicurio.url, FOLLOW if is_avro else follow, topic=job.input)

    def record_of(op, u, v, ts):
        fields = {"op": WORDS[op], "u": {"id": u}, "v": [v], "ts": datetime.fromtimestamp(ts, UTC)}
        return write(fields if is_avro else follow(**fields))

    changes = churn(600)
    records = [record_of(**change) for change in changes]
    unknown, cut_short = framed(99_999, records[0][0][5:]), records[0][0][:-1]
    send(job, [*records[:300], (unknown, []), (cut_short, []), *records[300:]])
    job.finish()
    assert without_source(job.events()) == events_of(changes)
    first, second = (str(letter.headers()) for letter in job.dead_letters())
    assert "has no schema 99999" in first
    assert "does not fit" in second


def test_apicurios_own_records_are_read_in_every_framing(job, apicurio, message_format, tmp_path):
    if message_format == "avro":
        record = {"op": "FOLLOW", "u": {"id": 0}, "v": [7], "ts": 9000}
        records = apicurio.serialize("avro", json.dumps(FOLLOW), json.dumps(record))
    else:
        (descriptors := tmp_path / "descriptors").write_bytes(proto_descriptors())
        text = "u {} v: 7 ts {seconds: 9} tags {key: 'a' value: 'b'}"
        records = apicurio.serialize("protobuf", descriptors, "Follow", text)
    assert [bool(headers) for _, headers in records] == [True, True, False, False]
    send(job, records)
    job.finish(min_count=len(records))
    assert job.dead_letters() == []
    assert [(event["members"], event["ts"]) for event in job.events()] == [(["0", "7"], 9)]


def test_replay_registers_its_schema(job, tmp_path):
    changes = churn(300)
    job.command("replay", write_graph_file(tmp_path / "changes.csv", changes)).succeed()
    job.finish()
    assert without_source(job.events()) == events_of(changes)
