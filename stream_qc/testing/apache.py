"""Apache Kafka (KRaft) on loopback, with no Docker: one node, or a cluster of three."""

import re
import shutil
import subprocess
import uuid
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Self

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

_CLUSTER_NODE_IDS = (1, 2, 3)
_CLUSTER = {
    "offsets.topic.replication.factor": 3,
    "transaction.state.log.replication.factor": 3,
    "transaction.state.log.min.isr": 2,
    "min.insync.replicas": 2,
    # Several partitions, so that every node coordinates some groups and transactions.
    "offsets.topic.num.partitions": 3,
    "transaction.state.log.num.partitions": 3,
    # Leaders move only when a node fails or a test moves them.
    "auto.leader.rebalance.enable": "false",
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
        self._controller = f"{LOOPBACK}:{ports['CONTROLLER']}"
        self.properties: dict[str, object] = {
            **_SINGLE_NODE,
            "log.dirs": self._data,
            "listeners": ",".join(f"{name}://{LOOPBACK}:{port}" for name, port in ports.items()),
            "controller.quorum.bootstrap.servers": self._controller,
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
                *("kafka.tools.StorageTool", "format", *self._quorum_arguments()),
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

    def _quorum_arguments(self) -> list[str]:
        return ["--standalone", "--cluster-id", _new_cluster_id()]

    def _ready(self) -> bool:
        return b"Kafka Server started" in self.log_file.read_bytes()


class ClusterNode(ApacheKafka):
    """A broker and controller of an `ApacheKafkaCluster`."""

    def __init__(self, node_id: int, cluster_id: str, properties: Mapping[str, object]) -> None:
        super().__init__({**_CLUSTER, **properties, "node.id": node_id})
        del self.properties["controller.quorum.bootstrap.servers"]
        self.node_id = node_id
        self.voter = f"{node_id}@{self._controller}"
        self._cluster_id = cluster_id

    def _quorum_arguments(self) -> list[str]:
        return ["--cluster-id", self._cluster_id]


class ApacheKafkaCluster:
    """Three nodes. Use as a context manager: `with ApacheKafkaCluster() as cluster: ...`.

    `nodes` maps the ids 1, 2 and 3 to nodes that can `start`, `stop`, `kill`, `freeze` and `thaw`.
    Each is also a controller, so the cluster needs two of them. `properties` add to or replace
    those of every node. As in Kafka, a topic has one replica unless its creator asks for more.
    """

    def __init__(self, properties: Mapping[str, object] | None = None) -> None:
        cluster_id = _new_cluster_id()
        self.nodes = {n: ClusterNode(n, cluster_id, properties or {}) for n in _CLUSTER_NODE_IDS}
        voters = ",".join(node.voter for node in self.nodes.values())
        for node in self.nodes.values():
            node.properties["controller.quorum.voters"] = voters
        self.bootstrap_servers = ",".join(node.bootstrap_servers for node in self.nodes.values())

    def start(self) -> None:
        """Starts every node that does not run, and waits until all serve."""
        # No node is ready before there is a quorum, so all are launched first.
        with ThreadPoolExecutor(len(self.nodes)) as pool:
            list(pool.map(ClusterNode.launch, self.nodes.values()))
        for node in self.nodes.values():
            node.wait_until_ready()

    def close(self) -> None:
        """Ends every node and deletes its data."""
        with ExitStack() as stack:
            for node in self.nodes.values():
                stack.callback(node.close)

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _new_cluster_id() -> str:
    return uuid.uuid4().hex[:22]


def _require_java() -> None:
    if shutil.which("java"):
        answer = subprocess.run(["java", "-version"], capture_output=True, text=True, check=False)
        version = re.search(r'version "(\d+)', answer.stderr)
        if version and int(version[1]) >= _OLDEST_JAVA:
            return
    raise BrokerUnavailableError(f"Apache Kafka needs Java {_OLDEST_JAVA} or later on PATH.")
