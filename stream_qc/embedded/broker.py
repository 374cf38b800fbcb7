"""The Kafka service of noida-db: enough for a demo or a user's test, never proof of a guarantee."""

import socket
from importlib.util import find_spec
from pathlib import Path

from stream_qc.embedded.process import LOOPBACK, BrokerProcess, BrokerUnavailableError


class EmbeddedBroker(BrokerProcess):
    """Has transactions and fencing, but no transaction time-out, topic ids or security."""

    def _command(self) -> list[str]:
        package = find_spec("noida_db")
        if package is None or package.origin is None:
            raise BrokerUnavailableError(
                "The embedded broker (the package noida-db) is not installed. It comes with "
                "stream-qc on macOS and on Linux with glibc (not Alpine), on x86-64 and ARM64. "
                "Elsewhere, use `stream-qc run`, which needs no broker, or `replay`, `consume` and "
                "`watch` on your own Kafka."
            )
        return [
            str(Path(package.origin).with_name("noida-db")),
            "start",
            *("--only", "kafka"),
            *("--host", LOOPBACK),
            *("--kafka-port", str(self.port)),
            *("--data-dir", str(self.directory / "data")),
        ]

    def _ready(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, self.port)) == 0
