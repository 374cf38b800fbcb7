"""One Apache Kafka node (KRaft) on loopback, with no Docker."""

import re
import shutil
import subprocess
import uuid
from collections.abc import Mapping, Sequence

from stream_qc.embedded.process import LOOPBACK, BrokerProcess, BrokerUnavailableError, free_port
from stream_qc.testing.maven import kafka_class_path

_OLDEST_JAVA = 17
_QUICK_START_JVM = ("-Xmx768m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData")
_FULL_SPEED_JVM = ("-Xms1g", "-Xmx1g", "-XX:+UseG1GC", "-XX:MaxGCPauseMillis=20")

_SINGLE_NODE = {
    "process.roles": "broker,controller",
    "node.id": 1,
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "PLAINTEXT",
    "offsets.topic.replication.factor": 1,
    "offsets.topic.num.partitions": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "transaction.state.log.num.partitions": 1,
    "share.coordinator.state.topic.replication.factor": 1,
    "share.coordinator.state.topic.min.isr": 1,
    "group.initial.rebalance.delay.ms": 0,
    "group.min.session.timeout.ms": 1000,
    "transaction.abort.timed.out.transaction.cleanup.interval.ms": 1000,
    # As on most production clusters, so that a test sees who creates each topic.
    "auto.create.topics.enable": "false",
    "log.cleaner.dedupe.buffer.size": 8 << 20,
    "log.index.size.max.bytes": 1 << 20,
    # A killed node cannot register again until its old session ends.
    "broker.session.timeout.ms": 6000,
    "broker.heartbeat.interval.ms": 500,
}


class ApacheKafka(BrokerProcess):
    """Use as a context manager: `with ApacheKafka() as kafka: kafka.bootstrap_servers`.

    `properties` add to or replace the server's. `listeners` maps a security protocol, such as
    SASL_SSL, to a further port. `format_arguments` go to `kafka-storage format`. `full_speed`
    gives the JVM its optimising compiler: slower to start, right for benchmarks.
    """

    def __init__(
        self,
        properties: Mapping[str, object] | None = None,
        *,
        listeners: Mapping[str, int] | None = None,
        format_arguments: Sequence[str] = (),
        full_speed: bool = False,
    ) -> None:
        _require_java()
        jvm_options = _FULL_SPEED_JVM if full_speed else _QUICK_START_JVM
        self._java = ["java", *jvm_options, "-cp", kafka_class_path()]
        super().__init__()
        self._format_arguments = format_arguments
        self._data = self.directory / "data"
        ports = {"PLAINTEXT": self.port, **(listeners or {}), "CONTROLLER": free_port()}
        self.properties: dict[str, object] = {
            **_SINGLE_NODE,
            "log.dirs": self._data,
            "listeners": ",".join(f"{name}://{LOOPBACK}:{port}" for name, port in ports.items()),
            "controller.quorum.bootstrap.servers": f"{LOOPBACK}:{ports['CONTROLLER']}",
            "listener.security.protocol.map": ",".join(
                f"{name}:{'PLAINTEXT' if name == 'CONTROLLER' else name}" for name in ports
            ),
            **(properties or {}),
        }

    def _command(self) -> list[str]:
        config = self.directory / "server.properties"
        config.write_text("".join(f"{key}={value}\n" for key, value in self.properties.items()))
        if not self._data.exists():
            self._format(str(config))
        return [*self._java, "kafka.Kafka", str(config)]

    def _format(self, config: str) -> None:
        tool = subprocess.run(
            [
                *self._java,
                *("kafka.tools.StorageTool", "format", "--standalone"),
                *("--cluster-id", uuid.uuid4().hex[:22]),
                *("--config", config),
                *self._format_arguments,
            ],
            capture_output=True,
            text=True,
            check=False,
        )
        if tool.returncode != 0:
            raise BrokerUnavailableError(
                f"Kafka could not format its storage:\n{(tool.stdout + tool.stderr)[-2000:]}"
            )

    def _ready(self) -> bool:
        return b"Kafka Server started" in self.log_file.read_bytes()


def _require_java() -> None:
    if shutil.which("java"):
        answer = subprocess.run(["java", "-version"], capture_output=True, text=True, check=False)
        version = re.search(r'version "(\d+)', answer.stderr)
        if version and int(version[1]) >= _OLDEST_JAVA:
            return
    raise BrokerUnavailableError(f"Apache Kafka needs Java {_OLDEST_JAVA} or later on PATH.")
