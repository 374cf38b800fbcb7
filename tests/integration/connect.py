"""A standalone Kafka Connect worker on loopback, with Debezium on its class path."""

import json
from contextlib import closing
from http.client import HTTPConnection

from stream_qc.embedded.process import LOOPBACK, BrokerProcess
from tests.integration.connect_jars import connect_class_path
from tests.support.processes import PATIENCE

JSON_CONVERTER = "org.apache.kafka.connect.json.JsonConverter"
_JVM = ("-Xmx512m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData")


class KafkaConnect(BrokerProcess):
    """Use as a context manager. Its `port` is that of the REST API."""

    def __init__(self, broker):
        self._java = ["java", *_JVM, "-cp", connect_class_path()]
        super().__init__()
        self.broker = broker

    def request(self, method, path, body=None):
        with closing(HTTPConnection(LOOPBACK, self.port, timeout=PATIENCE)) as connection:
            headers = {"Content-Type": "application/json"}
            connection.request(method, path, body and json.dumps(body), headers)
            reply = connection.getresponse()
            text = reply.read().decode()
        assert reply.status < 300, f"{method} {path}: {reply.status} {text}"
        return json.loads(text) if text else None

    def _command(self):
        properties = {
            "bootstrap.servers": self.broker.bootstrap_servers,
            "listeners": f"http://{LOOPBACK}:{self.port}",
            "rest.advertised.host.name": LOOPBACK,
            "key.converter": JSON_CONVERTER,
            "value.converter": JSON_CONVERTER,
            "offset.storage.file.filename": self.directory / "offsets",
            # Tests wait on the stored offsets.
            "offset.flush.interval.ms": 100,
            "plugin.discovery": "service_load",
        }
        config = self.directory / "worker.properties"
        config.write_text("".join(f"{key}={value}\n" for key, value in properties.items()))
        return [*self._java, "org.apache.kafka.connect.cli.ConnectStandalone", str(config)]

    def _ready(self):
        return b"Kafka Connect started" in self.log_file.read_bytes()
