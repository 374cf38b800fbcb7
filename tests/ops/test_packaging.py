"""Each way of installing gives a working program, in an empty environment outside the checkout."""

import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.support.processes import require_program

pytestmark = [pytest.mark.packaging, pytest.mark.timeout(1800)]

ROOT = Path(__file__).parents[2]
CLEAN = {"PYTHONPATH": ""}
# These builds prove that their sources suffice. They compile several times faster without the
# optimiser, and with each library as one unit.
UNOPTIMISED = CLEAN | {
    "SKBUILD_CMAKE_BUILD_TYPE": "None",
    "SKBUILD_CMAKE_DEFINE": "CMAKE_UNITY_BUILD=ON;CMAKE_UNITY_BUILD_BATCH_SIZE=0",
}


@pytest.fixture
def run(spawn_program):
    return lambda *command, env=CLEAN: spawn_program(*command, env=env).succeed(1500).output


@pytest.fixture
def repository(tmp_path, run):
    """A repository of the work tree as it stands, changes included."""
    require_program("git")
    copy = tmp_path / "repository"
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    git = ["git", "-C", copy, "-c", "user.name=test", "-c", "user.email=test@example.com"]
    run(*git, "init")
    run(*git, "add", "--all")
    run(*git, "commit", "--no-gpg-sign", "--message=Copy the work tree")
    return copy


@pytest.fixture
def check_install(tmp_path, run):
    def check(requirement):
        programs = tmp_path / "environment" / "bin"
        run(sys.executable, "-m", "venv", programs.parent)
        run(programs / "pip", "install", "--no-cache-dir", requirement, env=UNOPTIMISED)
        (tmp_path / "triangle.txt").write_text("1 2\n2 3\n1 3\n")
        for command in (["run"], ["demo", "--file"]):
            events = run(programs / "stream-qc", *command, "triangle.txt").splitlines()
            assert json.loads(events[-1])["members"] == ["1", "2", "3"]

    return check


def test_the_wheel_that_the_source_distribution_gives(repository, run, check_install):
    run(sys.executable, "-m", "build", repository, env=UNOPTIMISED)
    (wheel,) = (repository / "dist").glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    assert "stream_qc/py.typed" in names
    extensions = [name.split(".")[0] for name in names if name.endswith(".so")]
    assert extensions
    assert all(f"{extension}.pyi" in names for extension in extensions)
    assert not [name for name in names if name.endswith((".cpp", ".hpp"))]
    check_install(wheel)


def test_a_clone_as_the_readme_installs_it(repository, check_install):
    check_install(repository)


def test_a_git_url(repository, check_install):
    check_install(f"git+{repository.as_uri()}")
