"""The jars of Kafka Connect and Debezium, fetched and remembered as the broker's are."""

from unittest.mock import patch

from stream_qc.testing import maven

_DEBEZIUM_VERSION = "3.7.1.Final"
_ARTIFACTS = (
    ("org.apache.kafka", "connect-runtime", maven.KAFKA_VERSION),
    ("org.apache.kafka", "connect-json", maven.KAFKA_VERSION),
    ("io.debezium", "debezium-connector-postgres", _DEBEZIUM_VERSION),
    ("org.slf4j", "slf4j-api", "2.0.20"),
    ("org.slf4j", "slf4j-simple", "2.0.20"),
)


def connect_class_path():
    # The helper resolves one list of artifacts, and names its cache file after the version.
    version = f"connect-{maven.KAFKA_VERSION}-debezium-{_DEBEZIUM_VERSION}"
    with patch.multiple(maven, _ARTIFACTS=_ARTIFACTS, KAFKA_VERSION=version):
        return maven.kafka_class_path()
