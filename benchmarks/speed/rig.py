"""A broker and a scratch folder, and stream-qc's commands pointed at them."""

import re
import subprocess
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from confluent_kafka import Consumer, TopicPartition
from confluent_kafka.admin import AdminClient, NewTopic

from stream_qc.testing.apache import ApacheKafka
from stream_qc.updates import Updates


@dataclass(frozen=True)
class Rig:
    servers: str
    folder: Path

    def new_topic(self, config: dict[str, str] | None = None, partitions: int = 1) -> str:
        name, admin = (
            uuid.uuid4().hex,
            AdminClient({"bootstrap.servers": self.servers, "log_level": 0}),
        )
        admin.create_topics([NewTopic(name, partitions, config=config or {})])[name].result()
        return name

    def reader(self, topic: str) -> Consumer:
        config = {"bootstrap.servers": self.servers, "group.id": uuid.uuid4().hex}
        consumer = Consumer({**config, "fetch.queue.backoff.ms": 10, "enable.auto.commit": False})
        consumer.assign([TopicPartition(topic, 0, 0)])
        return consumer

    def write(self, updates: Updates, id_prefix: str = "") -> Path:
        """Write integer ids as KONECT text, a row a second. A prefix makes them text ids."""
        path = self.folder / f"out.{uuid.uuid4().hex}"
        rows = zip(updates.u.tolist(), updates.v.tolist(), updates.op.tolist(), strict=True)
        with path.open("w") as file:
            file.write("% sym dynamic\n")
            file.writelines(
                f"{id_prefix}{u} {id_prefix}{v} {1 - 2 * op} {t}\n"
                for t, (u, v, op) in enumerate(rows, 10**9)
            )
        return path

    def replay(self, file: Path, topic: str, *flags: str) -> list[str]:
        return self._command("replay", topic, str(file), *flags)

    def consume(self, topic: str, output: str, *flags: str) -> list[str]:
        own = ("--output-topic", output, "--group-id", output, "--metrics-port", "0")
        return self._command("consume", topic, *own, "--snapshot-dir", str(self.folder), *flags)

    def run(self, command: list[str]) -> str:
        """Run a command to its end, and return its log."""
        done = subprocess.run(command, capture_output=True, text=True, check=False, cwd=self.folder)
        if done.returncode:
            raise RuntimeError(f"{' '.join(command)} failed:\n{done.stderr}")
        return done.stderr

    def recovery_seconds(self, command: list[str]) -> float:
        """Run a consumer. Return its own count, from being given its partitions to a commit."""
        found = re.search(r"recovered the graph in ([\d.]+) s from snapshot", self.run(command))
        assert found, "the restart did not begin from a snapshot"
        return float(found[1])

    def _command(self, name: str, topic: str, *flags: str) -> list[str]:
        target = ("--bootstrap-servers", self.servers, "--input-topic", topic)
        return [sys.executable, "-m", "stream_qc", name, *target, *flags]


@contextmanager
def started_rig() -> Iterator[Rig]:
    with ApacheKafka(full_speed=True) as kafka, TemporaryDirectory() as folder:
        yield Rig(kafka.bootstrap_servers, Path(folder))
