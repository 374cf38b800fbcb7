"""Chooses the most faithful broker that this machine can give a test."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from stream_qc.embedded.broker import EmbeddedBroker
from stream_qc.embedded.process import BrokerUnavailableError
from stream_qc.testing.apache import ApacheKafka

# Outside the STREAM_QC_ prefix, which belongs to settings.
BROKER_VARIABLE = "TEST_KAFKA"

_DOCKER_SOCKETS = ("/var/run/docker.sock", "~/.docker/run/docker.sock")


@dataclass(frozen=True)
class Broker:
    """A running broker. `kind` is external, docker, apache or embedded."""

    bootstrap_servers: str
    kind: str


def _start_docker(stack: ExitStack) -> str:
    sockets = (Path(socket).expanduser() for socket in _DOCKER_SOCKETS)
    if not os.environ.get("DOCKER_HOST") and not any(socket.exists() for socket in sockets):
        raise BrokerUnavailableError("There is no Docker socket, and DOCKER_HOST is not set.")
    try:
        from docker.errors import DockerException
        from testcontainers.community.kafka import KafkaContainer
    except ImportError as error:
        raise BrokerUnavailableError("Kafka in Docker needs the package testcontainers.") from error
    try:
        container = (
            KafkaContainer()
            .with_kraft()
            .with_env("KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR", "1")
            .with_env("KAFKA_TRANSACTION_STATE_LOG_MIN_ISR", "1")
            .with_env("KAFKA_GROUP_MIN_SESSION_TIMEOUT_MS", "1000")
            .with_env("KAFKA_AUTO_CREATE_TOPICS_ENABLE", "false")
        )
        return str(stack.enter_context(container).get_bootstrap_server())
    except (DockerException, OSError) as error:
        raise BrokerUnavailableError(f"Docker did not start Kafka: {error}") from error


def _start_apache(stack: ExitStack) -> str:
    return stack.enter_context(ApacheKafka()).bootstrap_servers


def _start_embedded(stack: ExitStack) -> str:
    return stack.enter_context(EmbeddedBroker()).bootstrap_servers


_STARTERS = {"docker": _start_docker, "apache": _start_apache, "embedded": _start_embedded}


@contextmanager
def running_broker(choice: str | None = None) -> Iterator[Broker]:
    """A broker for the length of a `with` block.

    `choice`, by default the variable TEST_KAFKA, is a `host:port` to use as it is, or the one
    kind to start. Without either, the first kind that works is taken: docker, apache, embedded.
    """
    choice = choice or os.environ.get(BROKER_VARIABLE)
    if choice and ":" in choice:
        yield Broker(choice, "external")
        return
    if choice and choice not in _STARTERS:
        raise BrokerUnavailableError(
            f"{BROKER_VARIABLE} is {choice!r}: give host:port or one of {', '.join(_STARTERS)}."
        )
    with ExitStack() as stack:
        yield _start_first([choice] if choice else list(_STARTERS), stack)


def _start_first(kinds: list[str], stack: ExitStack) -> Broker:
    reasons = []
    for kind in kinds:
        try:
            return Broker(_STARTERS[kind](stack), kind)
        except BrokerUnavailableError as error:
            reasons.append(f"{kind}: {error}")
    raise BrokerUnavailableError("\n".join(["No broker could be started.", *reasons]))
