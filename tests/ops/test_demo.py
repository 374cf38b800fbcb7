"""`stream-qc demo`: the whole path through a broker, with nothing set up and nothing left."""

import json
import signal
import sys
from itertools import islice

import pytest

from stream_qc.demo.story import story
from tests.chaos.judge import Record, judge_in_order
from tests.chaos.soak import ALPHA
from tests.support.processes import wait_until


def events_of(process):
    return [json.loads(line) for line in process.succeed().output.splitlines()]


@pytest.fixture
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("scratch")


def test_groups_form_and_dissolve_and_every_event_is_true(spawn, tmp_path, scratch):
    events = events_of(spawn("demo", "--seed", 5, env={"TMPDIR": str(scratch)}))
    records = [
        Record(0, offset, tuple(sorted((u, v))), op == "add", ts)
        for offset, (ts, op, u, v) in enumerate(islice(story(5), 12_000))
    ]
    judge_in_order(records, events, ALPHA)
    assert max(event["size"] for event in events) >= 15
    assert {"appeared", "grew", "shrank", "changed"} <= {event["type"] for event in events}
    assert not list(tmp_path.iterdir())
    assert not list(scratch.glob("stream-qc-broker-*"))


@pytest.mark.parametrize("rows", ["a b 1 10\nb c 1 20\na c 1 30\nc d 1 200\n", "a a 1 10\n"])
def test_a_file_gives_the_events_of_run(spawn, tmp_path, rows):
    (tmp_path / "out.graph").write_text(f"% sym positive\n{rows}")
    through_broker = events_of(spawn("demo", "--file", "out.graph", "--window", "60s"))
    direct = events_of(spawn("run", "out.graph", "--window", "60s"))
    assert [event | {"source": None} for event in through_broker] == direct


def test_settings_meant_for_a_real_cluster_are_left_alone(spawn, tmp_path):
    (tmp_path / "edges.txt").write_text("1 2\n")
    env = {
        "STREAM_QC_KAFKA_SECURITY_PROTOCOL": "SSL",
        "STREAM_QC_MESSAGE_FORMAT": "debezium",
        "STREAM_QC_SNAPSHOT_DIR": str(tmp_path / "real"),
    }
    assert len(events_of(spawn("demo", "--file", "edges.txt", env=env))) == 1
    assert not (tmp_path / "real").exists()


def test_an_interrupt_ends_it_cleanly(spawn, scratch):
    demo = spawn("demo", env={"TMPDIR": str(scratch)})
    wait_until(lambda: "embedded broker" in demo.log)
    demo.popen.send_signal(signal.SIGINT)
    assert "Traceback" not in demo.succeed().log
    assert not list(scratch.glob("stream-qc-broker-*"))


def test_without_the_embedded_broker_it_names_the_alternatives(spawn_program):
    hidden = (
        "import sys; sys.modules['noida_db'] = None; from stream_qc.cli.app import main; main()"
    )
    demo = spawn_program(sys.executable, "-c", hidden, "demo")
    assert demo.wait() == 1
    assert "noida-db" in demo.log
    assert "stream-qc run" in demo.log
    assert "Traceback" not in demo.log
