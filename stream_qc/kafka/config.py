"""The librdkafka properties of each kind of client: tuning, the user's, and the fixed ones."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from stream_qc.errors import SettingsError
from stream_qc.settings import Settings

Role = Literal["admin", "consumer", "producer"]

_LONGEST_SOCKET_TIMEOUT_MS = 300_000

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
    "producer": {"enable.idempotence": "true", "acks": "all", "allow.auto.create.topics": "false"},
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


def client_config(
    settings: Settings, role: Role, tuning: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Return a client's properties: defaults, then `tuning`, then the user's, then the fixed."""
    passed = _passed_through(settings)
    timeout_ms = min(int(settings.request_timeout * 1000), _LONGEST_SOCKET_TIMEOUT_MS)
    config = {
        "bootstrap.servers": settings.bootstrap_servers,
        "client.id": "stream-qc",
        "socket.keepalive.enable": True,
        "reconnect.backoff.max.ms": 1000,
        # A frozen broker keeps its connections open, so only these make a client leave it.
        "socket.timeout.ms": timeout_ms,
        "socket.connection.setup.timeout.ms": timeout_ms,
        "topic.metadata.refresh.interval.ms": 3000,
        "metadata.max.age.ms": 900_000,  # The default follows the refresh interval.
        **_TUNING[role],
        **(_session(settings) if role == "consumer" else {}),
        **(tuning or {}),
        **passed,
        **_GUARANTEED[role],
    }
    # librdkafka refuses a socket time-out above the transaction's, and by itself sets one below.
    transaction_ms = str(config.get("transaction.timeout.ms"))
    outlasts = transaction_ms.isdigit() and timeout_ms >= int(transaction_ms)
    if outlasts and "socket.timeout.ms" not in passed:
        del config["socket.timeout.ms"]
    return config


def secrets_of(config: Mapping[str, Any]) -> list[str]:
    return [str(value) for name, value in config.items() if _SECRET.search(name)]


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
