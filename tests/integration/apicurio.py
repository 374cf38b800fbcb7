"""Apicurio Registry on loopback, with its data in memory, and its Java serializers."""

import subprocess
from pathlib import Path

from stream_qc.embedded.process import LOOPBACK, BrokerProcess, BrokerUnavailableError
from tests.support.processes import PATIENCE, http_get

_VERSION = "2.3.1.Final"
_PLUGIN = "org.apache.maven.plugins:maven-dependency-plugin:3.11.0"
_JVM = ("-Xmx512m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData")


class Apicurio(BrokerProcess):
    """Use as a context manager. `url` is that of its copy of Confluent's API."""

    def __init__(self):
        super().__init__()
        self.url = f"http://{LOOPBACK}:{self.port}/apis/ccompat/v6"

    def serialize(self, *arguments):
        """Runs ApicurioRecords.java. Gives the value and the headers of each record."""
        dependencies = "".join(
            f"<dependency><groupId>io.apicurio</groupId><version>{_VERSION}</version>"
            f"<artifactId>apicurio-registry-serdes-{name}-serde</artifactId></dependency>"
            for name in ("avro", "protobuf")
        )
        (self.directory / "pom.xml").write_text(
            "<project><modelVersion>4.0.0</modelVersion><groupId>local</groupId>"
            "<artifactId>serializers</artifactId><version>1</version>"
            f"<dependencies>{dependencies}</dependencies></project>"
        )
        _maven(self.directory, "build-classpath", "-Dmdep.outputFile=classpath")
        class_path = (self.directory / "classpath").read_text()
        program = Path(__file__).with_name("ApicurioRecords.java")
        own_api = f"http://{LOOPBACK}:{self.port}/apis/registry/v2"
        command = ["java", *_JVM, "-cp", class_path, program, own_api, *arguments]
        records = []
        for line in subprocess.check_output(command, text=True, timeout=PATIENCE).splitlines():
            value, *headers = line.split()
            pairs = (header.split("=") for header in headers)
            records.append((bytes.fromhex(value), [(k, bytes.fromhex(v)) for k, v in pairs]))
        return records

    def _command(self):
        artifact = f"-Dartifact=io.apicurio:apicurio-registry-app:{_VERSION}:tar.gz:all"
        _maven(self.directory, "unpack", artifact, f"-DoutputDirectory={self.directory}")
        address = (f"-Dquarkus.http.host={LOOPBACK}", f"-Dquarkus.http.port={self.port}")
        return ["java", *_JVM, *address, "-jar", f"apicurio-registry-app-{_VERSION}-runner.jar"]

    def _ready(self):
        return http_get(self.port, "/apis/ccompat/v6/subjects")[0] == 200


def _maven(folder, goal, *options):
    command = ["mvn", "--quiet", "--batch-mode", f"{_PLUGIN}:{goal}", *options]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise BrokerUnavailableError(f"Maven could not fetch Apicurio:\n{done.stdout[-2000:]}")
