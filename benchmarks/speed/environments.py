"""A baseline has an environment of its own, so that its dependencies cannot change ours."""

import subprocess
import sys
from pathlib import Path


def python_with(environment: Path, requirement: str) -> str:
    python = str(environment.absolute() / "bin" / "python")
    if not environment.exists():
        subprocess.run([sys.executable, "-m", "venv", environment], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", requirement], check=True)
    return python
