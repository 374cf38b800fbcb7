"""The service's topics: prepares the three that it writes, and checks those that it reads."""

import logging
from collections.abc import Mapping

from stream_qc.errors import SettingsError, StreamQCError, TransientError
from stream_qc.service.protocols import Backend
from stream_qc.settings import Settings
from stream_qc.settings.service import topics_in_words
from stream_qc.topics import Partition, Topic

log = logging.getLogger(__name__)

START_ANEW = "Start anew with another --group-id and --output-topic"

_DEFAULT_SIZE_LIMIT = 1_048_588  # Kafka's own, for a topic whose configuration is hidden.
# Compaction spares the open segment, which each recovery must read.
_SHORT_SEGMENTS = {"segment.bytes": "16777216", "segment.ms": "3600000"}


def check_names(settings: Settings) -> None:
    written = (
        settings.output_topic,
        settings.dead_letter_topic_name,
        settings.checkpoint_topic_name,
    )
    if len({*settings.input_topics, *written}) < len(settings.input_topics) + len(written):
        raise SettingsError(
            "input_topic, output_topic, dead_letter_topic and checkpoint_topic must all differ"
        )


def recreated(topic: str) -> StreamQCError:
    return StreamQCError(
        f"topic {topic} was deleted and created again, so the graph cannot be continued from it. "
        f"{START_ANEW}"
    )


def offsets_mark(settings: Settings) -> str:
    """Return the metadata by which the group's offsets are known to belong to this output."""
    return f"stream-qc {settings.output_topic}"


class Topics:
    """Creating it creates the missing topics. It raises `TransientError` while input is missing."""

    def __init__(self, settings: Settings, backend: Backend) -> None:
        self._settings = settings
        self._cluster = backend.cluster
        self.inputs = self._existing_inputs(self._cluster.describe_all(settings.input_topics))
        self.shards = len(self.input_partitions) if settings.per_key else 1
        replicas = max(topic.replication_factor for topic in self.inputs.values())
        self.output = backend.ensure_topic(
            settings.output_topic, self.shards, least_replicas=replicas
        )
        self.dead_letters = backend.ensure_topic(
            settings.dead_letter_topic_name, 1, least_replicas=replicas
        )
        self.checkpoints = backend.ensure_topic(
            settings.checkpoint_topic_name,
            self.shards,
            least_replicas=replicas,
            config={"cleanup.policy": "compact"},
            tuning=_SHORT_SEGMENTS,
        )
        configs = {topic: self._cluster.topic_config(topic) for topic in self.written}
        self._check_checkpoints(configs[self.checkpoints.name].get("cleanup.policy", "compact"))
        policy = configs[self.output.name].get("cleanup.policy")
        self.output_is_compacted = "compact" in (policy or "")
        if policy is None and settings.tracks_all:
            log.warning(
                "the cleanup.policy of topic %s cannot be read, so a group that vanishes gets no "
                "tombstone. If the topic is compacted, allow DescribeConfigs on it",
                self.output.name,
            )
        limits = {
            topic: int(config.get("max.message.bytes") or _DEFAULT_SIZE_LIMIT)
            for topic, config in configs.items()
        }
        self.dead_letter_limit = settings.max_dead_letter_bytes or limits[self.dead_letters.name]
        self.smallest_size_limit = min(self.dead_letter_limit, *limits.values())

    @property
    def written(self) -> list[str]:
        return [self.output.name, self.checkpoints.name, self.dead_letters.name]

    @property
    def input_partitions(self) -> list[Partition]:
        return [partition for topic in self.inputs.values() for partition in topic.partitions]

    def partitions_of(self, shard: int) -> list[Partition]:
        partitions = self.input_partitions
        return [partitions[shard]] if self._settings.per_key else partitions

    def check(self) -> dict[str, Topic | None]:
        """Describe the topics again. Raise if the graphs cannot go on with them."""
        found = self._cluster.describe_all([*self.inputs, *self.written])
        for now in self._existing_inputs(found).values():
            self._check_input(now)
        for topic in (self.output, self.checkpoints):
            if (written := found[topic.name]) and written.replaces(topic.id):
                raise recreated(topic.name)
        return found

    def _existing_inputs(self, found: Mapping[str, Topic | None]) -> dict[str, Topic]:
        names = self._settings.input_topics
        if missing := [name for name in names if found[name] is None]:
            verb = "do" if missing[1:] else "does"
            raise TransientError(f"the input {topics_in_words(missing)} {verb} not exist")
        return {name: topic for name in names if (topic := found[name])}

    def _check_input(self, now: Topic) -> None:
        known = self.inputs[now.name]
        if now.replaces(known.id):
            raise recreated(now.name)
        before = len(known.replicas)
        if len(now.replicas) > before and self._settings.per_key:
            raise StreamQCError(_keys_moved(now, before))
        # A broker that lags may not know of the newest partitions.
        if len(now.replicas) > before or (len(now.replicas) == before and not known.id):
            self.inputs[now.name] = now._replace(id=now.id or known.id)

    def _check_checkpoints(self, cleanup_policy: str) -> None:
        name, partitions = self.checkpoints.name, len(self.checkpoints.partitions)
        if cleanup_policy != "compact":
            raise StreamQCError(
                f"topic {name} has cleanup.policy={cleanup_policy}, so Kafka would delete "
                "checkpoints. Set cleanup.policy=compact on it"
            )
        # A new partition has no checkpoint, so only this count shows that the input had fewer.
        if self._settings.per_key and partitions < self.shards:
            (source,) = self.inputs.values()
            raise StreamQCError(
                f"{_keys_moved(source, partitions)}. (If the input is unchanged, "
                f"topic {name} was made for graphs=single, or with too few partitions.)"
            )


def _keys_moved(topic: Topic, before: int) -> str:
    return (
        f"topic {topic.name} went from {before} to {len(topic.partitions)} partitions, so keys "
        "have moved and a graph's records are split. Copy them to a new topic, key by key in "
        "order, and read it with another --group-id and --output-topic"
    )
