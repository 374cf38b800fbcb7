"""The checkpoint's stored forms, which every later release must read."""

from pathlib import Path

import pytest

from stream_qc.errors import StreamQCError
from stream_qc.state.checkpoint import EarlierReading
from stream_qc.state.checkpoint_records import (
    Answer,
    GroupAnswer,
    IgnoredIds,
    decode_records,
    encode_records,
)
from stream_qc.topics import GroupOffset, LastRecord, Partition
from tests.kafka.job import churn, final_edges
from tests.service.deployment import CHECKPOINTS, INPUT, OUTPUT, Deployment

STORED = Path(__file__).with_name("stored")
FOLLOWS, LIKES = Partition("follows", 0), Partition("likes", 0)
# The format 1 files are from a consumer that read the first 60 of these, keyed by the parity of
# ts. The first 30 had `from` for `u`.
RECORDS = churn(120, vertices=8)


def stored(name):
    return [tuple(line.split(b"\t")) for line in (STORED / f"{name}.tsv").read_bytes().splitlines()]


def test_format_2_gives_the_latest_of_this_shard_alone():
    outdated = [(b'["g",1,"ring"]', b"outdated"), (b'["g",1,"rings",2]', b'{"members":["x"]}')]
    others = [(b'["g",10,"other"]', b"another shard's"), (b'["h",1]', b"another group's")]
    log = [*outdated, *stored("format-2"), (b'["g",1,"rings",2]', None), *others, (None, b"")]
    records = decode_records(log, "g", 1)
    assert records.answers == {"ring": Answer(7, 80, ["a", "b"]), "rings": Answer(9, 90, [], 4, 1)}
    assert records.groups == {("rings", 3): GroupAnswer(["c", "d", "e"])}
    assert records.ignored == {("9f2c", 0): IgnoredIds(1, ["item:news"])}
    assert records.merge_cuts[0].partitions == [FOLLOWS, LIKES]
    checkpoint = records.checkpoint
    assert checkpoint.offsets == {FOLLOWS: 900, LIKES: 30}
    assert checkpoint.last_records == {FOLLOWS: LastRecord(898, 3)}
    assert checkpoint.earlier_readings == [
        EarlierReading({FOLLOWS: 10}, {"u_field": "u", "ignore": "9f2c"})
    ]
    assert checkpoint.label(40).name == "g.1.00112233aabbccdd.000000000040.snapshot"
    assert list(encode_records(records, "g", 1)) == stored("format-2")


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        (b'["g",1]', b'{"version":3}', "format 3, which a newer stream-qc"),
        (b'["g",1]', b'{"version":2}', "damaged"),
        (b'["g",1]', b'{"version":1,"topic":[]', "damaged"),
        (b'["g",1]', b"[]", "damaged"),
        (b'["g",1,"ring"]', b"{}", "damaged"),
        (b'["g",1,7]', b"{}", "damaged"),
    ],
)
def test_what_cannot_be_read_is_refused(key, value, message):
    with pytest.raises(StreamQCError, match=message):
        decode_records([*stored("format-2"), (key, value)], "g", 1)


def left_by_format_1(graphs):
    deployment = Deployment(graphs=graphs, window=40)
    kafka = deployment.kafka
    kafka.create(CHECKPOINTS, config={"cleanup.policy": "compact"})
    for key, value in stored(f"format-1-{graphs}"):
        kafka.append(CHECKPOINTS, 0, key, value)
    checkpoint = deployment.stored().checkpoint
    kafka.ids[INPUT] = checkpoint.input_topics[INPUT]
    snapshot = (STORED / f"format-1-{graphs}.snapshot").read_bytes()
    kafka.files[checkpoint.label(checkpoint.snapshot).name] = snapshot
    kafka.create(OUTPUT)
    kafka.log((OUTPUT, 0)).records.append(None)
    for number, record in enumerate(RECORDS):
        written = {**record, "u": None, "from": record["u"]} if number < 30 else record
        deployment.send([written], key=b"b" if record["ts"] % 2 else b"a")
    return deployment


@pytest.mark.parametrize("gone", ["the records", "the snapshot"])
@pytest.mark.parametrize("graphs", ["single", "per-key"])
def test_format_1_is_continued_with_no_gap(graphs, gone):
    deployment = left_by_format_1(graphs)
    answers = deployment.stored().answers
    if gone == "the records":
        deployment.kafka.log((INPUT, 0)).first = 60
    else:
        deployment.kafka.files.clear()
    events = deployment.finish().events()
    assert {event["graph"] for event in events} == answers.keys()
    edges = 0
    for graph, answer in answers.items():
        seq, members = answer.seq, set(answer.members)
        for event in (event for event in events if event["graph"] == graph):
            seq, members = seq + 1, members - set(event["left"]) | set(event["joined"])
            assert (event["seq"], set(event["members"])) == (seq, members)
        own = [r for r in RECORDS if graph in ("default", "ab"[r["ts"] % 2])]
        edges += len(final_edges(r for r in own if r["ts"] > own[-1]["ts"] - 40))
    assert deployment.gauges.edges == edges
    assert deployment.run().stored().checkpoint.output_topic == OUTPUT


def test_format_1_notices_a_lost_answer():
    deployment = left_by_format_1("per-key")
    deployment.kafka.append(CHECKPOINTS, 0, b'["stream-qc",0,"a"]', None)
    with pytest.raises(StreamQCError, match="has lost the last answer"):
        deployment.run()


@pytest.mark.parametrize(("offsets_kept", "message"), [(True, "output_topic="), (False, "is new")])
def test_format_1_notices_another_output_topic(offsets_kept, message):
    deployment = left_by_format_1("single")
    if offsets_kept:
        deployment.kafka.group_offsets[Partition(INPUT, 0)] = GroupOffset(60, f"stream-qc {OUTPUT}")
    with pytest.raises(StreamQCError, match=message):
        deployment.run(output_topic="another")
