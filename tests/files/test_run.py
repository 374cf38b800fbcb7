"""The `run` command, as a user calls it."""

import gzip
import json
import subprocess
import sys

import pytest

RUN = [sys.executable, "-m", "stream_qc", "run"]
TRIANGLE = "% sym dynamic\n1 2 +1 1\n2 3 +1 2\n1 3 +1 3\n"


def run(*arguments, stdin=b""):
    done = subprocess.run([*RUN, *map(str, arguments)], input=stdin, capture_output=True)
    events = [json.loads(line) for line in done.stdout.splitlines()]
    assert b"Traceback" not in done.stderr
    return done.returncode, events, done.stderr.decode()


def test_events_go_to_standard_output_and_the_summary_to_standard_error():
    status, events, log = run("-", stdin=gzip.compress(TRIANGLE.encode()))
    assert status == 0
    assert [(event["update"], event["members"], event["source"]) for event in events] == [
        (1, ["1", "2"], None),
        (3, ["1", "2", "3"], None),
    ]
    assert "read standard input: gzip, utf-8, KONECT text (sym dynamic)" in log
    assert "3 vertices and 3 edges" in log
    assert "the upper bound on the size is 3" in log


def test_an_initial_graph_is_update_zero_and_has_columns_of_its_own(tmp_path):
    initial = tmp_path / "initial"
    initial.write_text("1 2\n2 3\n1 3\n")
    _, events, _ = run("--initial", initial)
    assert [(event["update"], event["size"]) for event in events] == [(0, 3)]
    _, events, _ = run("-", "--initial", initial, "--columns", "op,u,v", stdin=b"-1 1 2\n")
    assert [(event["update"], event["size"]) for event in events] == [(0, 3), (1, 2)]
    _, events, _ = run(initial, "--initial", "-", "--initial-columns", "_,u,v", stdin=b"7 8 9\n")
    assert events[0]["members"] == ["8", "9"]


@pytest.mark.parametrize(
    ("arguments", "text", "cause"),
    [
        (["-"], TRIANGLE + "4 5 +1 soon\n", "line 5"),
        (["-", "--window", "1h"], "1 2\n", "--window needs times"),
        (["-", "--initial", "-"], "1 2\n", "not both"),
        (["-", "--encoding", "rot13"], "1 2\n", "encoding"),
    ],
)
def test_wrong_input_ends_with_status_2_before_any_event(arguments, text, cause):
    status, events, log = run(*arguments, stdin=text.encode())
    assert (status, events) == (2, [])
    assert cause in log


def test_a_reader_may_leave_after_one_line(tmp_path):
    path = tmp_path / "flicker"
    path.write_text("% sym dynamic\n" + "1 2 1\n2 1 -1\n" * 10_000)
    with subprocess.Popen([*RUN, path], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert json.loads(process.stdout.readline())["seq"] == 1
        process.stdout.close()
        log = process.stderr.read().decode()
    assert process.returncode == 0
    assert len(log.splitlines()) == 1
