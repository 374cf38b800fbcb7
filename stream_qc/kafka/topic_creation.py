"""Creates a missing topic, with as much of what is wanted as the cluster's policy allows."""

import logging
import time
from collections.abc import Mapping
from itertools import combinations

from confluent_kafka import KafkaError, KafkaException
from confluent_kafka.cimpl import NewTopic

from stream_qc.errors import StreamQCError, TransientError
from stream_qc.kafka.admin import Replies
from stream_qc.kafka.cluster import Cluster
from stream_qc.topics import Topic

log = logging.getLogger(__name__)

_BROKER_DEFAULT = -1
_MAY_BE_THE_TUNING = (KafkaError.POLICY_VIOLATION, KafkaError.INVALID_CONFIG)
_REFUSALS = (
    *_MAY_BE_THE_TUNING,
    KafkaError.TOPIC_AUTHORIZATION_FAILED,
    KafkaError.CLUSTER_AUTHORIZATION_FAILED,
    KafkaError.INVALID_REPLICATION_FACTOR,
    KafkaError.INVALID_PARTITIONS,
    KafkaError.TOPIC_EXCEPTION,
)


def ensure_topic(
    cluster: Cluster,
    name: str,
    partitions: int = 1,
    *,
    least_replicas: int = 1,
    config: Mapping[str, str] | None = None,
    tuning: Mapping[str, str] | None = None,
) -> Topic:
    """Return the topic, creating it first if it is missing. It can do without `tuning`."""
    if not (topic := cluster.describe(name)):
        replicas = _replicas(cluster, least_replicas)
        _create(cluster, name, partitions, replicas, dict(config or {}), tuning or {})
        deadline = time.monotonic() + cluster.clients.settings.request_timeout
        while not (topic := cluster.describe(name)):
            if time.monotonic() > deadline:
                raise TransientError(f"topic {name} was created, but the brokers do not list it")
            time.sleep(0.01)
    if topic.replication_factor == 1:
        warn_of_one_replica(cluster, name)
    return topic


def warn_of_one_replica(cluster: Cluster, name: str) -> None:
    if (brokers := len(cluster.brokers())) > 1:
        log.warning(
            "topic %s has one replica on a cluster of %d brokers, so the loss of one can stop or "
            "lose it. Give it more; replication_factor sets those of new topics",
            *(name, brokers),
        )


def validate_creation(
    cluster: Cluster,
    name: str,
    partitions: int,
    least_replicas: int,
    config: Mapping[str, str],
    tuning: Mapping[str, str],
) -> int | None:
    """Raise if the topic could not be created. Return its replicas, if they can be known."""
    replicas = _replicas(cluster, least_replicas)
    _create(cluster, name, partitions, replicas, dict(config), tuning, validate_only=True)
    return cluster.default_replication_factor() if replicas == _BROKER_DEFAULT else replicas


def _replicas(cluster: Cluster, least: int) -> int:
    if chosen := cluster.clients.settings.replication_factor:
        return chosen
    return _BROKER_DEFAULT if least == 1 else max(least, cluster.default_replication_factor() or 0)


def _create(
    cluster: Cluster,
    name: str,
    partitions: int,
    replicas: int,
    config: dict[str, str],
    tuning: Mapping[str, str],
    *,
    validate_only: bool = False,
) -> None:
    most_first = (kept for n in range(len(tuning), -1, -1) for kept in combinations(tuning, n))
    for kept in most_first:
        allowed = config | {setting: tuning[setting] for setting in kept}
        wanted = NewTopic(name, partitions, replicas, config=allowed)
        refusal = _request(cluster, wanted, validate_only)
        if refusal is None:
            if dropped := ", ".join(sorted(tuning.keys() - kept)):
                log.info("the cluster refuses %s, which topic %s can do without", dropped, name)
            return
        if refusal.code() not in _MAY_BE_THE_TUNING:
            break
    assert refusal is not None
    options = "".join(f" --config {setting}={value}" for setting, value in config.items())
    if replicas != _BROKER_DEFAULT and refusal.code() != KafkaError.INVALID_REPLICATION_FACTOR:
        options += f" --replication-factor {replicas}"
    raise StreamQCError(
        f"topic {name} is missing and cannot be created ({refusal.str()}). Create it: "
        f"kafka-topics.sh --create --topic {name} --partitions {partitions}{options}"
    )


def _request(cluster: Cluster, wanted: NewTopic, validate_only: bool) -> KafkaError | None:
    """Return the cluster's refusal, if any."""

    def read(replies: Replies) -> KafkaError | None:
        try:
            replies[wanted.topic].result()
            if not validate_only:
                log.info("created topic %s", wanted.topic)
        except KafkaException as error:
            cause: KafkaError = error.args[0]
            if cause.code() in _REFUSALS:
                return cause
            if cause.code() != KafkaError.TOPIC_ALREADY_EXISTS:
                raise
        return None

    timeout = cluster.clients.settings.request_timeout
    return cluster.admin.ask(
        f"create topic {wanted.topic}",
        lambda admin: admin.create_topics(
            [wanted], request_timeout=timeout, validate_only=validate_only
        ),
        read,
    )
