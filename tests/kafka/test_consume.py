"""The service when nothing fails."""

import json
import socket
import subprocess
import sys

import pytest

from stream_qc.embedded.broker import EmbeddedBroker
from stream_qc.kafka.backend import KafkaBackend
from stream_qc.service.service import Service
from stream_qc.settings import load_settings
from tests.kafka.job import Job, churn, metric, probe, refusal, without_source
from tests.support.processes import wait_until
from tests.support.topics import create_topic

RECORDS = churn(3000)


def test_a_konect_stream_gives_the_events_of_run_even_through_sigkills(job, spawn, shared):
    file = shared / "data/konect/out.radoslaw_email_email"
    where = (
        "--bootstrap-servers",
        job.broker.bootstrap_servers,
        "--input-topic",
        job.input,
    )
    spawn("replay", file, *where).succeed()
    job.finish("--window", "30d")
    undisturbed = job.published()
    printed = spawn("run", file, "--window", "30d").succeed().output
    assert without_source(job.events()) == [json.loads(line) for line in printed.splitlines()]
    judge = [
        sys.executable,
        shared / "tools/check_events.py",
        file,
        "-",
        "--window",
        "2592000",
    ]
    subprocess.run(judge, input=b"\n".join(undisturbed), check=True)

    job.output, job.group = f"{job.output}-killed", f"{job.group}-killed"
    for kills in range(3):
        # One record a batch is slow enough for each kill to come before the end.
        process = job.working("--window", "30d", batch_records=1, snapshot_records=1000)
        assert ("from snapshot" in process.log) == (kills > 0)
        wait_until(
            lambda process=process: process.log.count("wrote snapshot") >= 2,
            "snapshots",
        )
        process.kill()
    assert len(job.published()) < len(undisturbed)
    assert "from snapshot" in job.finish("--window", "30d").log
    assert job.published() == undisturbed


def test_it_waits_for_a_missing_input_topic(any_job):
    process = any_job.start()
    process.wait_for_log(f"the input topic {any_job.input} does not exist")
    assert [probe(process, path) for path in ("/healthz", "/readyz", "/")] == [
        200,
        503,
        404,
    ]
    any_job.create().send(RECORDS)
    any_job.catch_up()
    wait_until(lambda: probe(process, "/readyz") == 200, "readiness")
    assert any_job.published() == any_job.expected()


def test_until_end_on_an_empty_topic(any_job):
    any_job.create(2).finish()
    assert any_job.published() == []


def test_the_metrics_tell_what_happened(any_job):
    job = any_job
    edges = [("a", "b"), ("b", "c"), ("a", "c"), ("a", "b"), ("d", "d"), ("x", "y")]
    adds = [{"u": u, "v": v, "ts": 1} for u, v in edges]
    deletes = [{"op": "delete", "u": "x", "v": "y", "ts": 2}] * 2
    job.create().send([*adds, *deletes, b'{"op": "tick", "ts": 3}', b"bad"])
    process = job.working()
    outcomes = {
        "added": 4,
        "repeated": 1,
        "self_loop": 1,
        "deleted": 1,
        "absent": 1,
        "tick": 1,
    }
    wait_until(lambda: metric(process, "records_total") == 10, "every record")
    wait_until(lambda: metric(process, "dead_letters_total") == 1, "the commit")
    wait_until(lambda: metric(process, "snapshots_total"), "a snapshot")
    assert {name: metric(process, "records_total", outcome=name) for name in outcomes} == outcomes
    levels = {
        "vertices": 3,
        "edges": 3,
        "answer_density": 1,
        "lag_records": 0,
        "ready": 1,
    }
    assert {name: metric(process, name) for name in levels} == levels
    events = job.events()
    assert metric(process, "answer_size") == events[-1]["size"]
    assert metric(process, "events_total") == len(events)
    assert metric(process, "event_delay_seconds_count") == len(events)
    for stage in ("decode", "apply", "commit", "snapshot", "recovery"):
        assert metric(process, f"{stage}_duration_seconds_count") > 0


def test_it_says_what_to_create_where_it_cannot(job):
    message = refusal(job.create().start(replication_factor=99))
    assert f"--create --topic {job.output}" in message


def test_a_checkpoint_topic_must_be_compacted(job):
    create_topic(job.broker, job.checkpoints)
    assert "cleanup.policy=compact" in refusal(job.create().start())


def test_a_port_that_was_asked_for_must_be_free(any_job):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--metrics-port" in refusal(any_job.start(metrics_port=taken.getsockname()[1]))


@pytest.mark.parametrize(
    ("flags", "settings", "named"),
    [
        (["--initial", "missing.txt"], {}, "missing.txt"),
        (["--initial", "any.txt"], {"graphs": "per-key"}, "graphs=single"),
        ([], {"output_topic": "same", "input_topic": "same"}, "must all differ"),
        ([], {"kafka.no.such.property": 1}, "no.such.property"),
        ([], {"snapshot_dir": "nowhere://bucket"}, "snapshot_dir"),
    ],
)
def test_wrong_usage(any_job, flags, settings, named):
    assert named in refusal(any_job.create().start(*flags, **settings), status=2)


@pytest.mark.parametrize("graphs", ["single", "per-key"])
def test_in_process_on_the_embedded_broker(unique, tmp_path, graphs):
    with EmbeddedBroker() as broker:
        job = Job(broker, unique, None, tmp_path).create()
        settings = load_settings(overrides=job.options(graphs=graphs), environ={})
        job.send(RECORDS[:1500], lambda _: "default")
        with Service(settings, KafkaBackend).running() as service:
            wait_until(lambda: service.check() or service.health.ready, "readiness")
            job.catch_up()
        job.send(RECORDS[1500:], lambda _: "default")
        Service(settings, KafkaBackend, until_end=True).run()
        assert job.published() == job.expected()
