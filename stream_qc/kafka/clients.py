"""Configures and opens Kafka clients, and puts their failures into words."""

import logging
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal, TypeVar

from confluent_kafka import KafkaError, KafkaException

from stream_qc.errors import SettingsError, StreamQCError
from stream_qc.settings import Settings
from stream_qc.text import printable

Role = Literal["admin", "consumer", "producer"]
Client = TypeVar("Client")

# The pass-through overrides these.
_TUNING: dict[Role, dict[str, Any]] = {
    "admin": {},
    "consumer": {
        "fetch.queue.backoff.ms": 10,  # The default, a second, starves a fast reader.
        "fetch.error.backoff.ms": 100,
        "fetch.wait.max.ms": 50,
    },
    "producer": {"partitioner": "murmur2_random"},  # As Java producers place keys.
}

# The pass-through may only repeat these.
_GUARANTEED: dict[Role, dict[str, str]] = {
    "admin": {"allow.auto.create.topics": "false"},
    "consumer": {
        "isolation.level": "read_committed",
        "enable.auto.commit": "false",
        "auto.offset.reset": "error",
        "allow.auto.create.topics": "false",
        "enable.partition.eof": "true",
        "group.protocol": "classic",
        "partition.assignment.strategy": "cooperative-sticky",
    },
    "producer": {"enable.idempotence": "true", "acks": "all"},
}

_REFUSED = {
    "isolation.level": "aborted records would enter the graph",
    "enable.auto.commit": "offsets would be committed apart from their events",
    "auto.offset.reset": "missing records would be skipped in silence; see accept_data_loss",
    "allow.auto.create.topics": "a misspelt input topic would be created and read as empty",
    "enable.partition.eof": "the end of a partition could not be seen",
    "group.protocol": "a restarted instance would wait out the broker's session time-out",
    "partition.assignment.strategy": "a rebalance would stop partitions that do not move",
    "enable.idempotence": "a retry could repeat or reorder records",
    "acks": "a broker's failure could lose committed records",
    "transactional.id": "it is derived from the group, so that each owner fences the last",
    "group.id": "set group_id instead",
    "group.instance.id": "set instance_id instead",
}
_ALIASES = {
    "request.required.acks": "acks",
    "auto.commit.enable": "enable.auto.commit",
    "metadata.broker.list": "bootstrap.servers",
}
_SECRET = re.compile(r"password|passphrase|secret|\.key\.pem|jaas|oauthbearer\.config")
_HUNG_UP = re.compile(r"(?i)disconnected|transport failure|reset by peer|broken pipe|timed out|eof")

_DENIED = {
    KafkaError.TOPIC_AUTHORIZATION_FAILED: "a topic",
    KafkaError.GROUP_AUTHORIZATION_FAILED: "the consumer group",
    KafkaError.TRANSACTIONAL_ID_AUTHORIZATION_FAILED: "the transactional id",
    KafkaError.CLUSTER_AUTHORIZATION_FAILED: "the cluster",
}


class TransientError(StreamQCError):
    """Kafka failed in a way that may pass. The service recovers; other commands exit."""


def client_config(
    settings: Settings, role: Role, tuning: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Return a client's properties: defaults, then `tuning`, then the user's, then the fixed."""
    passed = _passed_through(settings)
    # librdkafka logs each failed attempt; `Alarms` reports the cause once instead.
    client_log = logging.getLogger("stream_qc.librdkafka")
    client_log.setLevel(logging.DEBUG if "debug" in passed else logging.CRITICAL + 1)
    return {
        "bootstrap.servers": settings.bootstrap_servers,
        "client.id": "stream-qc",
        "logger": client_log,
        "socket.keepalive.enable": True,
        "reconnect.backoff.max.ms": 1000,
        **_TUNING[role],
        **(_session(settings) if role == "consumer" else {}),
        **(tuning or {}),
        **passed,
        **_GUARANTEED[role],
    }


def open_client(kind: Callable[[dict[str, Any]], Client], config: dict[str, Any]) -> Client:
    """Return `kind(config)`. A property that librdkafka rejects is a settings error."""
    try:
        return kind(config)
    except (KafkaException, TypeError, ValueError) as error:
        reason = error.args[0].str() if isinstance(error, KafkaException) else str(error)
        for name, value in config.items():
            if _SECRET.search(name) and value:
                reason = reason.replace(str(value), "[hidden]")
        raise SettingsError(f"wrong kafka settings: {printable(reason)}") from None


def serve_callbacks(call: Callable[[float], int], timeout: float) -> int:
    """Call a producer's `poll` or `flush`, and raise a fatal error as the KafkaException it is.

    The client goes on to call delivery callbacks with that error pending, which Python reports as
    a SystemError.
    """
    try:
        return call(timeout)
    except SystemError as error:
        cause = error.__cause__
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        if isinstance(cause, KafkaException):
            raise cause from None
        raise


def explain(error: KafkaError, doing: str) -> StreamQCError:
    """Return the exception for a failure to do something, such as "read topic edges"."""
    if error.code() in (
        KafkaError._AUTHENTICATION,
        KafkaError.SASL_AUTHENTICATION_FAILED,
    ):
        return StreamQCError(
            f"authentication with Kafka failed: {error.str()}. Check kafka.sasl.username, "
            "kafka.sasl.password and kafka.sasl.mechanism"
        )
    if error.code() == KafkaError._SSL:
        return StreamQCError(
            f"the TLS handshake with Kafka failed: {error.str()}. Check kafka.security.protocol "
            "and kafka.ssl.ca.location"
        )
    if error.code() in _DENIED:
        return StreamQCError(
            f"not authorized to {doing}: Kafka denies access to {_DENIED[error.code()]} "
            f"({error.str()}). Grant the ACLs listed in docs/guarantees.md"
        )
    if error.code() in (
        KafkaError.INVALID_SESSION_TIMEOUT,
        KafkaError.INVALID_TRANSACTION_TIMEOUT,
    ):
        name = error.name().removeprefix("INVALID_").lower()
        return SettingsError(f"the broker does not allow this {name}; set one within its limits")
    return TransientError(f"cannot {doing}: {error.str()}")


class Alarms:
    """A client's `error_cb`. It keeps what the client reports while it is polled."""

    def __init__(self) -> None:
        self.latest = "no answer"
        self._refusal: StreamQCError | None = None

    def __call__(self, error: KafkaError) -> None:
        if error.code() == KafkaError._ALL_BROKERS_DOWN:
            return
        self.latest = error.str()
        # A broker that stops in the middle of a handshake has refused nothing.
        hung_up = _HUNG_UP.search(self.latest)
        failure = explain(error, "connect")
        if not hung_up and not isinstance(failure, TransientError):
            self._refusal = failure

    def check(self) -> None:
        """Raise if Kafka has turned the client away, which no retry mends."""
        if self._refusal:
            raise self._refusal


def _session(settings: Settings) -> dict[str, int]:
    session_ms = int(settings.session_timeout * 1000)
    return {
        "session.timeout.ms": session_ms,
        "heartbeat.interval.ms": 300,  # A member learns of a rebalance from its next heartbeat.
        "max.poll.interval.ms": max(session_ms, 300_000),
    }


def _passed_through(settings: Settings) -> dict[str, str]:
    fixed = _GUARANTEED["consumer"] | _GUARANTEED["producer"]
    passed = {}
    for written, value in settings.kafka.items():
        name = written
        if not name.startswith("topic.metadata."):  # librdkafka ignores this prefix elsewhere.
            name = name.removeprefix("topic.")
        name = _ALIASES.get(name, name)
        if name in _REFUSED:
            if fixed.get(name) != ("all" if value == "-1" else value.lower()):
                raise SettingsError(f"kafka.{written} cannot be changed: {_REFUSED[name]}")
        elif name.endswith(".file") and _SECRET.search(name) and ".assertion." not in name:
            passed[name.removesuffix(".file")] = _read_secret(name, Path(value))
        else:
            passed[name] = value
    return passed


def _read_secret(name: str, path: Path) -> str:
    # The path stays out of the message: it may be the secret itself, given by mistake.
    try:
        return path.read_text(encoding="utf-8-sig").rstrip("\r\n")
    except (OSError, UnicodeDecodeError) as error:
        reason = error.strerror if isinstance(error, OSError) else "it is not UTF-8 text"
        raise SettingsError(f"cannot read the file that kafka.{name} names: {reason}") from None
