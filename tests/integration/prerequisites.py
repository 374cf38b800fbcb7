"""Names the programs that `make integration` lacks. It runs before the build, on plain Python."""

import re
import shutil
import subprocess
import sys
from pathlib import Path


def postgres_folder():
    """The folder of PostgreSQL's server programs, or None. Debian keeps them off PATH."""
    on_path = [Path(initdb).resolve()] if (initdb := shutil.which("initdb")) else []
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True)
    return next((program.parent for program in on_path + debian), None)


def _java_version():
    if shutil.which("java") is None:
        return 0
    answer = subprocess.run(["java", "-version"], capture_output=True, text=True)
    version = re.search(r'version "(\d+)', answer.stderr)
    return int(version[1]) if version else 0


def missing_programs():
    """A line for each one, with the way to install it; empty if all are there."""
    needs = [
        (_java_version() >= 17, "Java 17 or later", "default-jre-headless", "openjdk"),
        (shutil.which("mvn"), "Maven", "maven", "maven"),
        (postgres_folder(), "PostgreSQL", "postgresql", "postgresql"),
    ]
    return "\n".join(
        f"Missing: {name} (apt install {apt} or brew install {brew})."
        for found, name, apt, brew in needs
        if not found
    )


if __name__ == "__main__":
    sys.exit(missing_programs() or 0)
