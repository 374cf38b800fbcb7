"""The docs' examples run, and their references match the code."""

import dataclasses
import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from stream_qc.cli.app import app
from stream_qc.settings import Settings
from stream_qc.settings.fields import show

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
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


def run_the_commands_of(page, folder, environment):
    """Each `$` line of the page's console blocks must print what the page shows."""
    blocks = "".join(re.findall(r"```console\n(.*?)```", page.read_text(), re.S))
    for command, shown in re.findall(
        r"^\$ (.*)\n((?:[^$].*\n)*)", blocks.replace("\\\n", ""), re.M
    ):
        command = re.sub("^stream-qc", f"{shlex.quote(sys.executable)} -m stream_qc", command)
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", command],
            cwd=folder,
            env=os.environ | environment,
            capture_output=True,
            text=True,
        )
        assert (done.returncode, done.stdout) == (0, shown), done.stderr


def test_the_readmes_commands_run(tmp_path):
    run_the_commands_of(ROOT / "README.md", tmp_path, {})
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


def test_the_guides_settings_are_those_of_the_sample():
    (shown,) = re.findall(r"```yaml\n(.*?)```", GUIDE.read_text(), re.S)
    sample = (ROOT / "config" / "activity.yaml").read_text()
    assert set(shown.splitlines()) <= set(sample.splitlines())


def test_the_settings_reference_matches_the_code():
    tables = SETTINGS_PAGE.read_text().partition("### Engine")[2]
    documented = {line for line in tables.splitlines() if line.startswith("| `")}
    assert documented == set(map(setting_row, dataclasses.fields(Settings)))


def test_every_command_and_flag_is_in_the_reference():
    page, commands = SETTINGS_PAGE.read_text(), [*typer.main.get_command(app).commands.values()]
    commands += [inner for group in commands for inner in getattr(group, "commands", {}).values()]
    for command in commands:
        assert command.name in page
        for flag in (flag for parameter in command.params for flag in parameter.opts):
            assert not flag.startswith("--") or re.search(rf"`{flag}[ `]", page), flag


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
