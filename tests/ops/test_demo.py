"""`stream-qc demo`: the whole path through a broker, with nothing set up and nothing left."""

import json
import signal
import sys
from itertools import islice

import pytest

from stream_qc.demo.shares import generate_day
from stream_qc.demo.story import story
from tests.chaos.judge import Record, judge_in_order
from tests.chaos.soak import ALPHA
from tests.support.processes import wait_until


def events_of(process):
    return [json.loads(line) for line in process.succeed().output.splitlines()]


@pytest.fixture
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("scratch")


def test_the_rings_appear_with_their_evidence(spawn, tmp_path, scratch):
    events = events_of(spawn("demo", "--seed", 5, env={"TMPDIR": str(scratch)}))
    rings = generate_day(5).rings
    assert {ring.accounts for ring in rings} <= {frozenset(event["members"]) for event in events}
    assert all(event["evidence"] for event in events if event["members"])
    assert {"appeared", "grew", "shrank", "vanished"} <= {event["type"] for event in events}
    assert not list(tmp_path.iterdir())
    assert not list(scratch.glob("stream-qc-broker-*"))


@pytest.mark.parametrize(
    "flags",
    [
        pytest.param("", marks=pytest.mark.integration),
        pytest.param("--track largest", marks=pytest.mark.integration),
        "--window 60s --alpha 0.7 --min-attachment 0.6",
        pytest.param(
            "--window none --min-count 2 --link-within 30s --algorithm nsf-ns",
            marks=pytest.mark.integration,
        ),
    ],
)
def test_flags_beat_the_demos_defaults_and_the_saved_shares_give_the_same_events(spawn, flags):
    spawn("demo", "--seed", 2, "--save", "shares.csv").succeed()
    given = ["--seed", 2, *flags.split()]
    defaults = ["--track", "all", "--link-within", "60s", "--min-count", 3, "--window", "3h"]
    direct = events_of(spawn("run", "shares.csv", *defaults, *given))
    assert direct
    assert [event | {"source": None} for event in events_of(spawn("demo", *given))] == direct


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--save missing/shares.csv", "cannot write missing/shares.csv"),
        ("--save shares.csv --file edges.csv", "leave out --file"),
        ("--save shares.csv --link-within none", "--link-within none"),
    ],
)
def test_a_save_that_cannot_be_done_is_refused(spawn, tmp_path, arguments, message):
    demo = spawn("demo", *arguments.split())
    assert demo.wait() == 2
    assert message in demo.log
    assert not list(tmp_path.iterdir())


def test_without_links_plain_edges_form_groups_and_every_event_is_true(spawn):
    events = events_of(spawn("demo", "--seed", 5, "--link-within", "none"))
    records = [
        Record(0, offset, tuple(sorted((u, v))), op == "add", ts)
        for offset, (ts, op, u, v) in enumerate(islice(story(5), 12_000))
    ]
    judge_in_order(records, events, ALPHA)
    assert max(event["size"] for event in events) >= 15
    assert {"appeared", "grew", "shrank", "changed"} <= {event["type"] for event in events}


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
