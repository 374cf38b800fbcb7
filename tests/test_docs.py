"""The docs' examples run, and their references match the code."""

import dataclasses
import doctest
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import pytest
import typer

from stream_qc.cli.app import app
from stream_qc.formats.messages import Decoder
from stream_qc.raw_batch import RawBatch, Record
from stream_qc.settings import Settings, load_settings
from stream_qc.settings.fields import show

ROOT = Path(__file__).resolve().parents[1]
README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").glob("*.md"))]
SETTINGS_PAGE = ROOT / "docs" / "settings.md"
GUIDE = ROOT / "docs" / "accounts.md"


def setting_row(field):
    default = getattr(Settings(), field.name)
    shown = "" if default in (None, {}, "", ()) else f"`{show(default)}`"
    return f"| `{field.name}` | {shown} | {field.metadata['meaning'].replace('|', '&#124;')} |"


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = doctest.testfile(str(ROOT / page), module_relative=False, encoding="utf-8")
    assert result.attempted > 0
    assert result.failed == 0


def blocks_of(page, kind):
    return re.findall(rf"^```{kind}\n(.*?)^```", page.read_text(), re.S | re.M)


def shell(command, folder, environment):
    """`stream-qc` is the one under test, wherever it stands in the command."""
    function = f'stream-qc() {{ {shlex.quote(sys.executable)} -m stream_qc "$@"; }}'
    return subprocess.run(
        ["bash", "-o", "pipefail", "-c", f"{function}; {command}"],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )


def run_the_commands_of(page, folder, environment):
    """Each `$` line of the page's console blocks must print what the page shows."""
    text = "".join(blocks_of(page, "console")).replace("\\\n", "")
    commands = re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", text, re.M)
    assert len(commands) == page.read_text().count("\n$ ") > 0
    for command, shown in commands:
        done = shell(command, folder, environment)
        assert (done.returncode, done.stdout) == (0, shown), done.stderr


@pytest.mark.parametrize(
    ("page", "tested"), [(README, {"sh", "console", "pycon"}), (GUIDE, {"console", "json", "yaml"})]
)
def test_no_block_is_of_a_kind_that_no_test_runs(page, tested):
    assert set(re.findall(r"^```(.*)", page.read_text(), re.M)[::2]) == tested


@pytest.mark.skipif(Path(sys.prefix) != ROOT / ".venv", reason="make would build .venv first")
def test_the_readmes_make_targets_run(tmp_path):
    (tmp_path / "edge.txt").write_text("ann bob\n")
    small_work = {
        "make demo": (f"--file {tmp_path / 'edge.txt'}", '"members":["ann","bob"]'),
        "make test": (f"-n 0 --basetemp {tmp_path / 'inner'} tests/test_durations.py", " passed"),
    }
    (block,) = blocks_of(README, "sh")
    for command in (line.partition("#")[0].strip() for line in block.splitlines()):
        arguments, output = small_work[command]
        # These keep make from rebuilding the environment under the running tests.
        as_it_is = "-o .venv/installed -o .venv/with-test"
        done = shell(f"{command} {as_it_is} ARGS={shlex.quote(arguments)}", ROOT, {"MAKEFLAGS": ""})
        assert done.returncode == 0, done.stderr
        assert output in done.stdout


def test_the_readmes_commands_run(tmp_path):
    run_the_commands_of(README, tmp_path, {})
    assert "https://example.com/" in (tmp_path / "report.html").read_text()


def test_the_guides_commands_run(broker, unique, tmp_path):
    environment = {
        "STREAM_QC_BOOTSTRAP_SERVERS": broker.bootstrap_servers,
        "STREAM_QC_INPUT_TOPIC": f"{unique}-in",
        "STREAM_QC_OUTPUT_TOPIC": f"{unique}-out",
        "STREAM_QC_GROUP_ID": unique,
        "STREAM_QC_METRICS_PORT": "0",
    }
    shutil.copytree(ROOT / "config", tmp_path / "config")
    run_the_commands_of(GUIDE, tmp_path, environment)
    assert "https://example.com/" in (tmp_path / "report.html").read_text()


def test_the_guides_settings_are_those_of_the_sample_and_read_its_record():
    (shown,), (record,) = blocks_of(GUIDE, "yaml"), blocks_of(GUIDE, "json")
    sample = ROOT / "config" / "activity.yaml"
    assert set(shown.splitlines()) <= set(sample.read_text().splitlines())
    batch = RawBatch.of([Record("shares", 0, 0, value=record.encode())])
    ((actor, item, _, ts),) = Decoder(load_settings(sample, {}, {})).decode(batch).updates.rows()
    account, url, shared_at = json.loads(record).values()
    assert (actor, item, ts) == (account, url, datetime.fromisoformat(shared_at).timestamp())


def test_the_settings_reference_matches_the_code():
    tables = SETTINGS_PAGE.read_text().partition("### Engine")[2]
    documented = {line for line in tables.splitlines() if line.startswith("| `")}
    assert documented == set(map(setting_row, dataclasses.fields(Settings)))


def test_the_reference_gives_each_command_its_flags_and_no_others():
    def flags_in(text):
        return set(re.findall(r"`(--[a-z-]+)", text))

    commands = SETTINGS_PAGE.read_text().partition("## Settings")[0]
    rows = dict(re.findall(r"^\| `(\w+).*\|(.*)\|$", commands, re.M))
    of_all, of_files = map(flags_in, commands.partition("Every command takes")[2].split("Those"))
    in_code = typer.main.get_command(app).commands
    assert rows.keys() == in_code.keys()
    for name, command in in_code.items():
        parameters = [
            p for c in getattr(command, "commands", {name: command}).values() for p in c.params
        ]
        flags = {flag for each in parameters for flag in each.opts if flag.startswith("--")}
        assert flags - of_all - of_files == flags_in(rows[name]), name
        assert flags & of_all == of_all, name
        assert flags & of_files in (set(), of_files), name


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\]\(docs/([\w-]+\.md)\)", README.read_text().partition("## Docs")[2]))
    assert linked == {page.name for page in PAGES[1:]}


def test_every_page_that_the_code_names_exists():
    files = [f for f in ROOT.glob("stream_qc/**/*") if f.suffix in (".py", ".cpp", ".hpp")]
    named = {page for f in files for page in re.findall(r"docs/([\w-]+\.md)", f.read_text())}
    assert set() < named <= {page.name for page in PAGES}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings}


def test_help_loads_no_heavy_library():
    program = "import sys, stream_qc.cli.app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"numpy", "confluent_kafka", "rich", "prometheus_client", "yaml"} & set(loaded)
