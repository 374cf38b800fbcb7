"""A backend that writes nothing: a missing topic is validated, and from then on seems empty."""

from collections.abc import Collection, Mapping
from contextlib import AbstractContextManager

from confluent_kafka import KafkaException, TopicCollection

from stream_qc.kafka.admin import Replies
from stream_qc.kafka.backend import KafkaBackend
from stream_qc.kafka.clients import Clients
from stream_qc.kafka.cluster import Cluster
from stream_qc.kafka.fetcher import KafkaFetcher, open_fetcher
from stream_qc.kafka.topic_creation import validate_creation, warn_of_one_replica
from stream_qc.settings import Settings
from stream_qc.settings.service import topics_in_words
from stream_qc.threads import briefly
from stream_qc.topics import Offsets, Partition, Replicas, Topic


class DryRunCluster(Cluster):
    def __init__(self, clients: Clients) -> None:
        super().__init__(clients)
        self.planned: dict[str, dict[str, str]] = {}  # Missing topics, with their configuration.

    def topic_config(self, name: str) -> dict[str, str]:
        if name in self.planned:
            return {"cleanup.policy": "delete"} | self.planned[name]
        return super().topic_config(name)

    def end_offsets(self, partitions: Collection[Partition], *, committed: bool) -> Offsets:
        real = [partition for partition in partitions if partition.topic not in self.planned]
        ends = super().end_offsets(real, committed=committed) if real else {}
        return dict.fromkeys(partitions, 0) | ends

    def topic_names(self) -> list[str]:
        """Return the topics that this user may see, or none if Kafka does not list them."""
        consumer = self.clients.consumer()
        try:
            return sorted(consumer.list_topics(timeout=self._timeout).topics)
        except KafkaException:
            return []
        finally:
            briefly(consumer.close)

    def allowed_operations(self, names: Collection[str]) -> dict[str, set[str]]:
        """Return what this user may do, such as WRITE, on each topic for which the broker says."""

        def read(replies: Replies) -> dict[str, set[str]]:
            found = {name: reply.result().authorized_operations for name, reply in replies.items()}
            return {name: {each.name for each in found[name]} for name in found if found[name]}

        return self.admin.ask(
            f"describe {topics_in_words(names)}",
            lambda admin: admin.describe_topics(
                TopicCollection(list(names)),
                include_authorized_operations=True,
                request_timeout=self._timeout,
            ),
            read,
        )


class DryRunBackend(KafkaBackend):
    cluster: DryRunCluster

    def __init__(self, settings: Settings) -> None:
        self._clients = Clients(settings)
        self.cluster = DryRunCluster(self._clients)

    def ensure_topic(
        self,
        name: str,
        partitions: int,
        *,
        least_replicas: int,
        config: Mapping[str, str] | None = None,
        tuning: Mapping[str, str] | None = None,
    ) -> Topic:
        if topic := self.cluster.describe(name):
            replicas: int | None = topic.replication_factor
        else:
            config, tuning = dict(config or {}), tuning or {}
            replicas = validate_creation(
                self.cluster, name, partitions, least_replicas, config, tuning
            )
            self.cluster.planned[name] = config
        if replicas == 1:
            warn_of_one_replica(self.cluster, name)
        return topic or Topic(name, None, (Replicas(True, 1, 1),) * partitions)

    def open_fetcher(self) -> AbstractContextManager[KafkaFetcher]:
        return open_fetcher(self._clients)
