"""Failures 15 and 16 of docs/failures.md: records that are wrong, or too large."""

import json

from confluent_kafka.admin import AlterConfigOpType, ConfigEntry, ConfigResource

from tests.kafka.job import churn, clique, refusal
from tests.support.processes import wait_until
from tests.support.topics import create_topic

RECORDS = churn(1000)
BAD = [
    None,
    b'{"u": "\xff\xfe", "v": 1}',
    b'{"u": 1, "v": 2, "x": ' + b"[" * 100_000 + b"]" * 100_000 + b"}",
    json.dumps({"u": "x" * 1_000_000, "v": 1}).encode(),
    b'{"u": 1, "v": 2, "ts": 1e15}',
]


def test_15_bad_records_go_whole_to_the_dead_letter_topic(any_job):
    job = any_job
    job.create().send([*RECORDS[:500], *BAD, *RECORDS[500:]])
    job.finish()
    for snapshot in job.snapshots():
        snapshot.unlink()
    job.finish()
    assert job.published() == job.expected()
    letters = job.dead_letters()
    assert [letter.value() for letter in letters] == BAD
    for offset, letter in enumerate(letters, 500):
        headers = dict(letter.headers())
        assert headers["stream-qc.reason"]
        assert headers["stream-qc.topic"] == job.input.encode()
        assert (headers["stream-qc.partition"], int(headers["stream-qc.offset"])) == (
            b"0",
            offset,
        )
        assert "stream-qc.truncated" not in headers


def test_15_a_dead_letter_keeps_its_key_and_headers(any_job):
    producer = any_job.create().producer()
    producer.produce(any_job.input, b"?", b"\xffkey", headers=[("trace", b"7"), ("empty", None)])
    any_job.send([], producer=producer)
    any_job.finish()
    (letter,) = any_job.dead_letters()
    assert (letter.key(), letter.headers()[:2]) == (
        b"\xffkey",
        [("trace", b"7"), ("empty", None)],
    )


def test_15_a_setting_makes_a_bad_record_stop_the_consumer(any_job):
    job = any_job
    job.create().send([*RECORDS[:500], b"bad", *RECORDS[500:]])
    for _ in range(2):
        assert "partition 0, offset 500" in refusal(job.start(on_bad_record="stop"))
        assert job.published() == job.expected(job.sent[:500])
    assert job.dead_letters() == []
    job.finish()
    assert job.published() == job.expected()
    assert len(job.dead_letters()) == 1


def test_16_a_dead_letter_is_cut_short_and_marked(job):
    create_topic(job.broker, f"{job.output}.dead-letters", config={"max.message.bytes": "5000"})
    values = [b"x" * size for size in (*range(4500, 5000, 10), 900_000)]
    job.create().send([*values, *RECORDS])
    job.finish()
    letters = job.dead_letters()
    for value, letter in zip(values, letters, strict=True):
        mark = dict(letter.headers()).get("stream-qc.truncated")
        assert value.startswith(letter.value())
        assert len(letter.value()) > 4000
        assert mark == (None if letter.value() == value else str(len(value)).encode())
    assert letters[0].value() == values[0]
    assert job.published() == job.expected()


def test_16_an_event_too_large_stops_the_consumer_until_the_limit_is_raised(job):
    create_topic(job.broker, job.output, config={"max.message.bytes": "5000"})
    job.create().send(clique(*(letter * 1000 for letter in "abcdef")))
    message = refusal(job.start())
    assert f"too large for topic {job.output}" in message
    assert "max.message.bytes" in message
    entry = ConfigEntry("max.message.bytes", "50000", incremental_operation=AlterConfigOpType.SET)
    topic = ConfigResource("topic", job.output, incremental_configs=[entry])
    job.admin.incremental_alter_configs([topic])[topic].result()
    wait_until(
        lambda: job.admin.describe_configs([topic])[topic].result()[entry.name].value == "50000",
        "the new limit",
    )
    job.finish()
    assert job.published() == job.expected()


def test_15_a_refusal_exits_with_1_while_other_shards_still_work(job):
    producer = job.create(4).producer()
    records = churn(30_000, vertices=300)
    for partition in range(3):
        job.send(records, lambda _, name=str(partition): name, producer, partition)
    job.send([*records[:100], b"broken"], lambda _: "3", producer, partition=3)
    job.settings = {"graphs": "per-key", "on_bad_record": "stop", "shutdown_timeout": "1s"}
    for _ in range(3):
        assert "bad record" in refusal(job.start(effort=100_000))
