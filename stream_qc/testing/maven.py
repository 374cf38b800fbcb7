"""Apache Kafka's jars, resolved by Maven once and remembered in the user's cache folder."""

import fcntl
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from stream_qc.embedded.process import BrokerUnavailableError

Artifact = tuple[str, str, str]  # A group, a name and a version.

KAFKA_VERSION = "4.4.0"
_SLF4J_VERSION = "2.0.20"
_GOAL = "org.apache.maven.plugins:maven-dependency-plugin:3.11.0:build-classpath"
_LOGGING = (
    # Kafka asks for version 1 of the API, which does not find a version 2 binding.
    ("org.slf4j", "slf4j-api", _SLF4J_VERSION),
    ("org.slf4j", "slf4j-simple", _SLF4J_VERSION),
)


def kafka_class_path() -> str:
    return class_path(f"kafka-{KAFKA_VERSION}", ("org.apache.kafka", "kafka_2.13", KAFKA_VERSION))


def class_path(name: str, *artifacts: Artifact) -> str:
    """`name` stands for these artifacts. The first call on a machine downloads the jars."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "stream-qc"
    remembered = cache / f"{name}-slf4j-{_SLF4J_VERSION}.classpath"
    cache.mkdir(parents=True, exist_ok=True)
    # Two Mavens that download the same jar at once can spoil it.
    with (cache / "maven.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not _is_whole(remembered):
            with tempfile.TemporaryDirectory(dir=cache) as project:
                _resolve(Path(project), name, (*artifacts, *_LOGGING)).replace(remembered)
    return remembered.read_text()


def _is_whole(file: Path) -> bool:
    return file.exists() and all(Path(jar).is_file() for jar in file.read_text().split(os.pathsep))


def _resolve(project: Path, name: str, artifacts: tuple[Artifact, ...]) -> Path:
    if shutil.which("mvn") is None:
        raise BrokerUnavailableError("Apache Kafka is fetched with Maven: install `mvn`.")
    dependencies = "".join(
        f"<dependency>{_coordinates(*artifact)}</dependency>" for artifact in artifacts
    )
    (project / "pom.xml").write_text(
        f"<project><modelVersion>4.0.0</modelVersion>{_coordinates('local', 'broker', '1')}"
        f"<dependencies>{dependencies}</dependencies></project>"
    )
    result = project / "classpath"
    maven = subprocess.run(
        ["mvn", "--quiet", "--batch-mode", _GOAL, f"-Dmdep.outputFile={result}"],
        cwd=project,
        capture_output=True,
        text=True,
        check=False,
    )
    if maven.returncode != 0:
        raise BrokerUnavailableError(
            f"Maven could not fetch {name}:\n{(maven.stdout + maven.stderr)[-2000:]}"
        )
    return result


def _coordinates(group: str, artifact: str, version: str) -> str:
    return (
        f"<groupId>{group}</groupId><artifactId>{artifact}</artifactId><version>{version}</version>"
    )
