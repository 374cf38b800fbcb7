"""The jars of Kafka Connect and Debezium, fetched and remembered as the broker's are."""

from stream_qc.testing import maven

_DEBEZIUM_VERSION = "3.7.1.Final"
_ARTIFACTS = (
    ("org.apache.kafka", "connect-runtime", maven.KAFKA_VERSION),
    ("org.apache.kafka", "connect-json", maven.KAFKA_VERSION),
    ("io.debezium", "debezium-connector-postgres", _DEBEZIUM_VERSION),
)


def connect_class_path():
    name = f"connect-{maven.KAFKA_VERSION}-debezium-{_DEBEZIUM_VERSION}"
    return maven.class_path(name, *_ARTIFACTS)
