import os
import pty
import re
import subprocess
import sys
from contextlib import suppress

import pytest
from confluent_kafka import Producer
from rich.cells import cell_len

from stream_qc.events import encode_event
from stream_qc.views.terminal.trend import Trend
from tests.support.processes import wait_until
from tests.support.topics import create_topic, produce
from tests.views.drawing import flags_for, screen
from tests.views.stories import HOSTILE, as_lines, events_of


def test_it_shows_the_set_and_who_joined_and_left():
    shown = screen(events_of([["ann", "bob"], ["ann", "bob", "cy"], ["ann", "cy", "di"]]))
    assert re.search(r"3 members +3 edges +density 1\.000", shown)
    assert "ann  cy  di" in shown
    assert re.search(r"#3 +2023-11-14 22:16:20 +changed +3 +\+di +−bob", shown)


@pytest.mark.parametrize("graphs", [1, 3, 500])
@pytest.mark.parametrize(("width", "height"), [(30, 8), (60, 12), (80, 23), (200, 60)])
def test_it_fits_the_screen(graphs, width, height):
    names = [f"{name}{i}" for i in range(60) for name in ("山田太郎", "ليلى", "🙂", "x" * 99)]
    sets = [names[:9], names[3:], [], names]
    events = [event for graph in range(graphs) for event in events_of(sets, f"图{graph}")]
    lines = screen(events, width, height).splitlines()
    assert len(lines) <= height
    assert max(map(cell_len, lines)) == width
    assert "图0" in "".join(lines)


def test_the_trend_keeps_a_brief_peak_and_ends_on_the_present():
    trend = Trend(0)
    for at in range(100_001):
        trend.add(at, {55_000: 9, 100_000: 1}.get(at, 2 if at < 75_000 else 4))
    assert trend.columns(11) == [2, 2, 2, 2, 2, 9, 2, 4, 4, 4, 1]


def test_names_cannot_steer_a_terminal(broker, unique):
    create_topic(broker, unique)
    produce(broker, unique, map(encode_event, events_of([HOSTILE], HOSTILE[2])))
    ours, theirs = pty.openpty()
    command = [
        sys.executable,
        "-m",
        "stream_qc",
        "watch",
        "--until-end",
        *flags_for(broker, unique),
    ]
    terminal = {"TERM": "xterm", "COLUMNS": "200", "LINES": "30", "PYTHONUTF8": "1"}
    with subprocess.Popen(command, stdout=theirs, env=os.environ | terminal) as process:
        os.close(theirs)
        written = b""
        with suppress(OSError), os.fdopen(ours, "rb", 0) as reader:
            while chunk := reader.read(65536):
                written += chunk
    assert process.returncode == 0
    # The view's own sequences set colours, move up, clear lines, and switch cursor and wrapping.
    shown = re.sub(r"\x1b\[([0-9;]*m|1A|2K|\?(25|7)[lh])", "", written.decode())
    assert not re.search("[\x07\x1b\x9b\u202e]", shown)
    for name in (HOSTILE[0], r"\x1b[2J\x1b]0;owned\x07", HOSTILE[4]):
        assert name in shown


def test_a_pipe_gets_json_lines_from_a_topic_that_comes_later(broker, unique, spawn):
    process = spawn("watch", "--graph", "wanted", *flags_for(broker, unique))
    process.wait_for_log("waiting for topic")
    create_topic(broker, unique, partitions=2)
    wanted = list(events_of(["ab", "abc"], "wanted"))
    others = [b"junk", None, *map(encode_event, events_of(["xy"]))]
    produce(broker, unique, [*others, *map(encode_event, wanted)], partition=1)
    wait_until(lambda: process.output == as_lines(wanted).decode(), "both events")
    assert process.terminate() == 0
    assert "no events, first at offset 0" in process.log


def test_aborted_events_do_not_show(apache_kafka, unique, spawn):
    create_topic(apache_kafka, unique)
    kept, aborted = events_of(["ab", "abc"])
    servers = apache_kafka.bootstrap_servers
    producer = Producer({"bootstrap.servers": servers, "transactional.id": unique})
    producer.init_transactions()
    for event, end in ((kept, producer.commit_transaction), (aborted, producer.abort_transaction)):
        producer.begin_transaction()
        producer.produce(unique, encode_event(event))
        producer.flush()
        end()
    process = spawn("watch", "--until-end", *flags_for(apache_kafka, unique))
    process.succeed()
    assert process.output == as_lines([kept]).decode()


def test_until_end_names_a_missing_topic(broker, unique, spawn):
    process = spawn("watch", "--until-end", *flags_for(broker, unique))
    assert process.wait() == 1
    assert f"no topic {unique}" in process.log


def test_it_goes_on_after_an_outage(apache_kafka, unique, spawn, proxy_to):
    create_topic(apache_kafka, unique)
    proxy, (first, second) = proxy_to(apache_kafka), events_of(["ab", "abc"])
    produce(apache_kafka, unique, [encode_event(first)])
    process = spawn("watch", *flags_for(proxy, unique), "--set", "request_timeout=5s")
    wait_until(lambda: process.output, "the first event")
    proxy.cut()
    process.wait_for_log("cannot reach Kafka")
    produce(apache_kafka, unique, [encode_event(second)])
    proxy.heal()
    wait_until(lambda: process.output == as_lines([first, second]).decode(), "the second event")
