"""SASL/SCRAM over TLS on Apache Kafka, and where a password may not appear."""

import json
import subprocess

from stream_qc.embedded.process import free_port
from tests.support.processes import http_get, require_program, wait_until
from tests.support.topics import read_topic

USER = "analyst"
PASSWORD = "correct-horse-81f3"
WRONG_PASSWORD = "battery-staple-27c9"


def self_signed(directory, name):
    """Writes NAME.crt, and NAME.pem with the key too."""
    key, certificate = directory / f"{name}.key", directory / f"{name}.crt"
    subprocess.run(
        [
            *("openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "2"),
            *("-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1"),
            *("-keyout", key, "-out", certificate),
        ],
        check=True,
        capture_output=True,
    )
    (directory / f"{name}.pem").write_text(key.read_text() + certificate.read_text())


class SecuredCluster:
    """Runs commands against the SASL_SSL listener, and remembers all that they print."""

    def __init__(self, own_kafka, spawn, directory):
        self._spawn, self._port = spawn, free_port()
        self.directory = directory
        self.commands = []
        self_signed(directory, "broker")
        listener = "listener.name.sasl_ssl"
        self.kafka = own_kafka(
            {
                "sasl.enabled.mechanisms": "SCRAM-SHA-512",
                f"{listener}.scram-sha-512.sasl.jaas.config": (
                    "org.apache.kafka.common.security.scram.ScramLoginModule required;"
                ),
                f"{listener}.ssl.keystore.type": "PEM",
                f"{listener}.ssl.keystore.location": directory / "broker.pem",
            },
            listeners={"SASL_SSL": self._port},
            format_arguments=["--add-scram", f"SCRAM-SHA-512=[name={USER},password={PASSWORD}]"],
        )

    def start(self, *arguments, **variables):
        env = {
            "BOOTSTRAP_SERVERS": f"127.0.0.1:{self._port}",
            "KAFKA_SECURITY_PROTOCOL": "SASL_SSL",
            "KAFKA_SASL_MECHANISM": "SCRAM-SHA-512",
            "KAFKA_SASL_USERNAME": USER,
            "KAFKA_SSL_CA_LOCATION": self.directory / "broker.crt",
            "KAFKA_DEBUG": "security,conf",
            "LOG_LEVEL": "debug",
            "METRICS_PORT": "none",
        } | variables
        env = {f"STREAM_QC_{name}": str(value) for name, value in env.items()}
        self.commands.append(self._spawn(*arguments, env=env))
        return self.commands[-1]

    def refusal(self, *arguments, **variables):
        """The last line of a command that fails."""
        command = self.start(*arguments, **variables)
        assert command.wait() == 1, command.log
        assert "Traceback" not in command.log
        return next(line for line in command.log.splitlines()[::-1] if " error: " in line)


# One test, since its steps share a broker that is slow to start.
def test_the_right_password_works_a_wrong_one_is_named_and_neither_leaks(
    own_kafka, spawn, tmp_path
):
    require_program("openssl")
    cluster = SecuredCluster(own_kafka, spawn, tmp_path)
    (tmp_path / "edges.txt").write_text("1 2\n2 3\n1 3\n")
    (tmp_path / "password").write_text(f"{PASSWORD}\n")
    from_environment = {"KAFKA_SASL_PASSWORD": PASSWORD}
    from_file = {"KAFKA_SASL_PASSWORD_FILE": tmp_path / "password"}

    cluster.start("replay", "edges.txt", **from_file).succeed()
    port = free_port()
    consumer = cluster.start("consume", METRICS_PORT=port, **from_environment)
    wait_until(lambda: len(read_topic(cluster.kafka, "quasi-cliques")) == 2, "the events")
    pages = [http_get(port, path)[1] for path in ("/metrics", "/healthz", "/readyz")]
    assert consumer.terminate() == 0
    cluster.start("consume", "--until-end", **from_file).succeed()
    watched = cluster.start("watch", "--until-end", **from_environment).succeed().output
    assert json.loads(watched.splitlines()[-1])["members"] == ["1", "2", "3"]

    for command in (["consume"], ["replay", "edges.txt"], ["watch"]):
        message = cluster.refusal(*command, KAFKA_SASL_PASSWORD=WRONG_PASSWORD)
        assert "authentication" in message
        assert "kafka.sasl.password" in message
    self_signed(tmp_path, "stranger")
    untrusted = {"KAFKA_SSL_CA_LOCATION": tmp_path / "stranger.crt"}
    assert "kafka.ssl.ca.location" in cluster.refusal("consume", **from_file, **untrusted)

    snapshots = [file for file in (tmp_path / "snapshots").rglob("*") if file.is_file()]
    topics = list((cluster.kafka.directory / "data").glob("quasi-cliques*/*.log"))
    assert snapshots
    assert topics
    texts = pages + [command.log + command.output for command in cluster.commands]
    texts += [file.read_text("latin-1") for file in snapshots + topics]
    assert not [text for text in texts if PASSWORD in text or WRONG_PASSWORD in text]
