"""What reaches standard error, in each format."""

import json
import re
import sys

import pytest

PROGRAM = """
import logging, sys
from stream_qc import logs
from stream_qc.settings import load_settings

for _ in range(2):
    logs.configure(load_settings())
logging.getLogger("botocore").info("a library's request headers")
logging.getLogger("stream_qc.part").debug("detail")
logging.getLogger("stream_qc.part").warning("%s", sys.argv[1])
"""
UNRULY = "名前\x1b[2J\n2020-01-01T00:00:00.000Z error: forged"


@pytest.fixture
def log_of(spawn_program):
    def run(message, **settings):
        env = {f"STREAM_QC_{name.upper()}": value for name, value in settings.items()}
        return spawn_program(sys.executable, "-c", PROGRAM, message, env=env).succeed().log

    return run


def test_text_has_time_and_level_and_cannot_be_forged(log_of):
    first, second = log_of(UNRULY).splitlines()
    assert re.fullmatch(r"[\d-]{10}T[\d:.]{12}Z warning: 名前\\x1b\[2J", first)
    assert second.startswith("  ")


def test_json_is_one_object_a_line_and_debug_leaves_libraries_quiet(log_of):
    lines = log_of(UNRULY, log_format="json", log_level="debug").splitlines()
    assert [(e["level"], e["logger"], e["message"]) for e in map(json.loads, lines)] == [
        ("debug", "stream_qc.part", "detail"),
        ("warning", "stream_qc.part", UNRULY),
    ]


def test_a_fatal_error_is_json_too(spawn):
    command = spawn("run", "missing.txt", "--set", "log_format=json")
    assert command.wait() == 2
    entry = json.loads(command.log)
    assert entry["level"] == "error"
    assert "missing.txt" in entry["message"]
