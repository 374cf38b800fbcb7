"""A baseline has an environment of its own, so that its dependencies cannot change ours."""

import subprocess
import sys
from pathlib import Path

_LAST_RELEASE = "1ff9af6"


def python_of_release(environment: Path) -> str:
    """It is built from this repository's history, once."""
    if (environment / "bin" / "stream-qc").exists():
        return str(environment.absolute() / "bin" / "python")
    return python_with(environment, f"git+{Path(__file__).parents[2].as_uri()}@{_LAST_RELEASE}")


def python_with(environment: Path, requirement: str) -> str:
    python = str(environment.absolute() / "bin" / "python")
    if not environment.exists():
        subprocess.run([sys.executable, "-m", "venv", environment], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", requirement], check=True)
    return python
