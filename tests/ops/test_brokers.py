"""The brokers and the proxy do what the other tests rely on."""

import socket
import sys
from unittest.mock import MagicMock

import pytest
from confluent_kafka import Producer

from stream_qc.embedded.process import BrokerUnavailableError
from stream_qc.testing.brokers import Broker, running_broker
from tests.support.processes import PATIENCE, wait_until
from tests.support.proxy import Api
from tests.support.topics import create_topic, produce, read_topic


def values(broker, topic):
    return [message.value() for message in read_topic(broker, topic)]


def test_an_address_in_the_environment_is_used_as_it_is(monkeypatch, broker):
    monkeypatch.setenv("TEST_KAFKA", broker.bootstrap_servers)
    with running_broker() as chosen:
        assert chosen == Broker(broker.bootstrap_servers, "external")


def test_an_unknown_kind_is_refused_with_the_known_ones():
    with pytest.raises(BrokerUnavailableError, match="docker, apache, embedded"):
        running_broker("apachi").__enter__()


def test_docker_comes_first_and_its_container_is_stopped(monkeypatch, tmp_path):
    """The container is a stand-in: this shows the choice, not that the image works."""
    container = MagicMock()
    container.with_kraft.return_value = container.with_env.return_value = container
    container.__enter__.return_value.get_bootstrap_server.return_value = "127.0.0.1:1"
    monkeypatch.setattr("testcontainers.community.kafka.KafkaContainer", lambda: container)
    monkeypatch.setenv("DOCKER_HOST", f"unix://{tmp_path}/docker.sock")
    monkeypatch.delenv("TEST_KAFKA", raising=False)
    with running_broker() as chosen:
        assert chosen == Broker("127.0.0.1:1", "docker")
    container.__exit__.assert_called_once()


def test_without_docker_or_java_the_embedded_broker_serves(monkeypatch, tmp_path):
    monkeypatch.delenv("TEST_KAFKA", raising=False)
    monkeypatch.setenv("DOCKER_HOST", f"unix://{tmp_path}/docker.sock")
    monkeypatch.setenv("PATH", str(tmp_path))
    with running_broker() as chosen:
        assert chosen.kind == "embedded"
        create_topic(chosen, "letters")
        produce(chosen, "letters", [b"a", b"b"])
        assert values(chosen, "letters") == [b"a", b"b"]


def test_a_demanded_kind_has_no_fallback(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(BrokerUnavailableError, match="needs Java 17"):
        running_broker("apache").__enter__()


def test_a_broker_ends_when_its_parent_is_killed(spawn_program, tmp_path):
    parent = spawn_program(
        sys.executable,
        "-uc",
        "import signal; from stream_qc.embedded.broker import EmbeddedBroker\n"
        "with EmbeddedBroker() as broker: print(broker.port); signal.pause()",
        env={"TMPDIR": str(tmp_path)},
    )
    port = int(wait_until(lambda: parent.output))

    def listens():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    assert listens()
    parent.kill()
    wait_until(lambda: not listens(), "the broker to end")


def test_a_commit_whose_reply_is_dropped_has_reached_the_broker(apache_kafka, proxy_to, unique):
    proxy = proxy_to(apache_kafka)
    create_topic(apache_kafka, unique)
    producer = Producer({"bootstrap.servers": proxy.bootstrap_servers, "transactional.id": unique})
    producer.init_transactions(PATIENCE)
    dropped = proxy.drop_reply(Api.END_TXN, skip=1)
    for value, is_dropped in [(b"first", False), (b"second", True)]:
        producer.begin_transaction()
        producer.produce(unique, value)
        producer.commit_transaction(PATIENCE)
        assert dropped.is_set() == is_dropped
    assert proxy.requests[Api.END_TXN] >= 3
    wait_until(lambda: values(apache_kafka, unique) == [b"first", b"second"])
