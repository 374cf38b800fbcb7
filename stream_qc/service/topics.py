"""The service's four topics: prepares those it writes, and watches the one it reads."""

from stream_qc.errors import SettingsError, StreamQCError
from stream_qc.kafka.clients import TransientError
from stream_qc.kafka.cluster import Cluster, Topic
from stream_qc.settings import Settings
from stream_qc.state.checkpoint import TOPIC_CONFIG

START_ANEW = "Start anew with another --group-id and --output-topic"

_DEFAULT_SIZE_LIMIT = 1_048_588  # Kafka's own, for a topic whose configuration is hidden.


def check_names(settings: Settings) -> None:
    written = (
        settings.output_topic,
        settings.dead_letter_topic_name,
        settings.checkpoint_topic_name,
    )
    if len({settings.input_topic, *written}) < 4:
        raise SettingsError(
            "input_topic, output_topic, dead_letter_topic and checkpoint_topic must all differ"
        )


def recreated(topic: str) -> StreamQCError:
    return StreamQCError(
        f"topic {topic} was deleted and created again, so the graph cannot be continued from it. "
        f"{START_ANEW}"
    )


class Topics:
    """Creating it creates the missing topics. It raises `TransientError` while input is missing."""

    def __init__(self, settings: Settings, cluster: Cluster) -> None:
        self._settings = settings
        self._cluster = cluster
        self.input = self._describe_input()
        self.shards = self.input.partitions if settings.per_key else 1
        self.output = cluster.ensure_topic(settings.output_topic, self.shards)
        self.dead_letters = cluster.ensure_topic(settings.dead_letter_topic_name)
        checkpoints = cluster.ensure_topic(
            settings.checkpoint_topic_name, self.shards, TOPIC_CONFIG
        )
        configs = {
            t: cluster.topic_config(t.name) for t in (self.output, self.dead_letters, checkpoints)
        }
        self._check_checkpoints(checkpoints, configs[checkpoints].get("cleanup.policy", "compact"))
        limits = {
            topic: int(config.get("max.message.bytes") or _DEFAULT_SIZE_LIMIT)
            for topic, config in configs.items()
        }
        self.dead_letter_limit = settings.max_dead_letter_bytes or limits[self.dead_letters]
        self.smallest_size_limit = min(self.dead_letter_limit, *limits.values())

    def partitions_of(self, shard: int) -> list[int]:
        return [shard] if self._settings.per_key else list(range(self.input.partitions))

    def check_input(self) -> None:
        """Look at the input topic again. Raise if the graphs cannot go on from it."""
        now = self._describe_input()
        if now.id != self.input.id:
            raise recreated(now.name)
        if now.partitions > self.input.partitions:
            if self._settings.per_key:
                raise StreamQCError(_keys_moved(now, self.input.partitions))
            self.input = now

    def _describe_input(self) -> Topic:
        name = self._settings.input_topic
        if (topic := self._cluster.describe(name)) is None:
            raise TransientError(f"the input topic {name} does not exist")
        return topic

    def _check_checkpoints(self, topic: Topic, cleanup_policy: str) -> None:
        if cleanup_policy != "compact":
            raise StreamQCError(
                f"topic {topic.name} has cleanup.policy={cleanup_policy}, so Kafka would delete "
                "checkpoints. Set cleanup.policy=compact on it"
            )
        # This count is the one record that even the owner of a new partition can see.
        if self._settings.per_key and topic.partitions < self.shards:
            raise StreamQCError(
                f"{_keys_moved(self.input, topic.partitions)}. (If the input is unchanged, "
                f"topic {topic.name} was made for graphs=single, or with too few partitions.)"
            )


def _keys_moved(topic: Topic, before: int) -> str:
    return (
        f"topic {topic.name} went from {before} to {topic.partitions} partitions, so keys have "
        "moved and a graph's records are split. Copy them to a new topic, key by key in order, "
        "and read it with another --group-id and --output-topic"
    )
