"""Opens a process's Kafka clients, which share its credentials and what it knows of the brokers."""

import logging
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from confluent_kafka import Consumer, KafkaError, KafkaException

from stream_qc.credentials import hide
from stream_qc.errors import SettingsError, TransientError
from stream_qc.kafka.config import Role, client_config, secrets_of
from stream_qc.kafka.connection_errors import ConnectionErrors
from stream_qc.kafka.errors import AUTHENTICATION
from stream_qc.kafka.oauth import TokenSource
from stream_qc.settings import Settings
from stream_qc.text import printable

Client = TypeVar("Client")
T = TypeVar("T")

_client_log = logging.getLogger("stream_qc.librdkafka")


class Clients:
    def __init__(self, settings: Settings) -> None:
        config = client_config(settings, "admin")
        mechanism = config.get("sasl.mechanism") or config.get("sasl.mechanisms") or ""
        self.settings = settings
        self.errors = ConnectionErrors(
            secrets_of(config),
            oauth=bool(settings.oauth_callback) or mechanism.upper() == "OAUTHBEARER",
        )
        # As the cluster last named them. A new client needs them if its bootstrap broker is down.
        self.known_brokers: list[str] = []
        self._logger = _Logger(self.errors, verbose="debug" in config)
        self._tokens = None
        if settings.oauth_callback:
            secured = config.get("security.protocol", "").upper().startswith("SASL_")
            if not secured or mechanism.upper() != "OAUTHBEARER":
                raise SettingsError(
                    "oauth_callback needs kafka.sasl.mechanism=OAUTHBEARER and "
                    "kafka.security.protocol=SASL_SSL (or SASL_PLAINTEXT)"
                )
            self._tokens = TokenSource(settings.oauth_callback, self.errors)

    def open(
        self,
        kind: Callable[[dict[str, Any]], Client],
        role: Role,
        tuning: Mapping[str, Any] | None = None,
        fixed: Mapping[str, Any] | None = None,
    ) -> Client:
        """Return a client. The user's properties override `tuning`, but not `fixed`."""
        config = client_config(self.settings, role, tuning) | dict(fixed or {})
        config |= {"logger": self._logger, "error_cb": self.errors}
        servers = [*config["bootstrap.servers"].split(","), *self.known_brokers]
        config["bootstrap.servers"] = ",".join(dict.fromkeys(servers))
        if self._tokens:
            self._tokens()  # The client would wait ten seconds, and then hide the cause.
            config["oauth_cb"] = self._tokens
        try:
            return kind(config)
        except (KafkaException, TypeError, ValueError) as error:
            reason = error.args[0].str() if isinstance(error, KafkaException) else str(error)
            if isinstance(error, KafkaException) and error.args[0].code() in AUTHENTICATION:
                raise TransientError(f"Kafka's client takes no OAuth token: {reason}") from None
            reason = printable(hide(reason, secrets_of(config)))
            raise SettingsError(f"wrong kafka settings: {reason}") from None

    def consumer(
        self, tuning: Mapping[str, Any] | None = None, instance_id: str | None = None
    ) -> Consumer:
        """Return a consumer. It joins the group only if it subscribes."""
        named = {"group.instance.id": instance_id} if instance_id else {}
        return self.open(Consumer, "consumer", tuning, {"group.id": self.settings.group_id} | named)

    def unreachable(self) -> str:
        """Return what to tell the user when Kafka does not answer."""
        return self.errors.token_trouble or (
            f"cannot reach Kafka at {self.settings.bootstrap_servers} ({self.errors.latest}). "
            "Check that it runs, and check bootstrap_servers and kafka.security.protocol"
        )


class _Logger:
    """librdkafka logs each failed attempt, so its log is shown only if `kafka.debug` is set."""

    def __init__(self, errors: ConnectionErrors, *, verbose: bool) -> None:
        self._errors = errors
        self._verbose = verbose

    def log(self, level: int, pattern: str, *parts: str) -> None:
        if level >= logging.ERROR:
            self._errors.note_log(pattern % parts)
        if self._verbose:
            _client_log.log(level, pattern, *parts)


def serve_callbacks(call: Callable[[float], T], timeout: float) -> T:
    """Call a client's `poll` or `flush`, and raise a fatal error as the KafkaException it is.

    The client goes on to run callbacks with that error pending. Python reports a SystemError, and
    may lose the error itself, which then has the bare code `_FATAL`.
    """
    try:
        return call(timeout)
    except SystemError as error:
        cause = error.__cause__
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        if isinstance(cause, KafkaException):
            raise cause from None
        if cause is None:
            lost = KafkaError(KafkaError._FATAL, "the Kafka client has failed", fatal=True)
            raise KafkaException(lost) from None
        raise
