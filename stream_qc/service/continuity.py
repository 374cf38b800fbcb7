"""Decides whether a checkpoint can be continued, given today's topic and settings."""

import dataclasses
import logging
from collections.abc import Iterable, Mapping

from msgspec.structs import replace

from stream_qc.errors import StreamQCError
from stream_qc.kafka.cluster import Cluster, Offsets, Topic
from stream_qc.kafka.sink import offsets_mark
from stream_qc.service.topics import START_ANEW, recreated
from stream_qc.settings import Settings
from stream_qc.settings.engine import EngineSettings
from stream_qc.settings.fields import show
from stream_qc.settings.messages import READING_SETTINGS
from stream_qc.state.checkpoint import Checkpoint, Era

log = logging.getLogger(__name__)


def furthest(offsets: Offsets, others: Offsets) -> Offsets:
    return {partition: max(at, others.get(partition, 0)) for partition, at in offsets.items()}


def engine_of(settings: Settings) -> dict[str, str]:
    return _shown(settings, (field.name for field in dataclasses.fields(EngineSettings)))


def reading_of(settings: Settings) -> dict[str, str]:
    return _shown(settings, READING_SETTINGS)


def with_reading(settings: Settings, reading: Mapping[str, str]) -> Settings:
    """Return settings that read old records as they were first read, and pass bad ones by."""
    then = {
        field.name: field.metadata["parse"](reading[field.name])
        for field in dataclasses.fields(settings)
        if field.name in reading and reading[field.name] != show(getattr(settings, field.name))
    }
    return dataclasses.replace(settings, **then, on_bad_record="dead-letter")


def resume(checkpoint: Checkpoint, settings: Settings, first: Offsets) -> Checkpoint:
    """Return the checkpoint with today's settings, and with any partition added since."""
    engine, reading, eras = engine_of(settings), reading_of(settings), checkpoint.eras
    before = checkpoint.engine | checkpoint.reading
    for name, value in (engine | reading).items():
        if before.get(name, value) != value:
            log.info(
                "%s changes from %s to %s for the records to come",
                name,
                before[name],
                value,
            )
    if reading != checkpoint.reading:
        eras = [*eras, Era(checkpoint.offsets, checkpoint.reading)]
    offsets = furthest(first, checkpoint.offsets)
    return replace(checkpoint, engine=engine, reading=reading, eras=eras, offsets=offsets)


def check_unused(settings: Settings, cluster: Cluster, output: Topic, first: Offsets) -> None:
    """Refuse a first start that is none: it would publish every event again."""
    partitions = range(output.partitions)
    if any(cluster.end_offsets(output.name, partitions, committed=False).values()):
        marks = {at.metadata for at in cluster.group_offsets(settings.input_topic, first)}
        if offsets_mark(settings) in marks:
            raise StreamQCError(
                f"group {settings.group_id} has published to topic {output.name}, but topic "
                f"{settings.checkpoint_topic_name} holds no checkpoint for it, so its events "
                f"would repeat. Set checkpoint_topic to the one it used. {START_ANEW} if that "
                "is gone"
            )
    for partition, offset in first.items():
        if offset:
            log.warning(
                "partition %d of topic %s begins at offset %d: the graph lacks what came before",
                *(partition, settings.input_topic, offset),
            )


def check_same_input(
    checkpoint: Checkpoint, settings: Settings, cluster: Cluster, topic: Topic
) -> None:
    for name, then, now in (
        ("input_topic", checkpoint.topic, topic.name),
        ("graphs", checkpoint.graphs, settings.graphs),
    ):
        if then != now:
            raise StreamQCError(
                f"group {checkpoint.group} has run with {name}={then}, and cannot go on with "
                f"{name}={now}. Set it back. {START_ANEW} to change it"
            )
    if checkpoint.topic_id != topic.id or max(checkpoint.offsets) >= topic.partitions:
        raise recreated(topic.name)
    for partition, end in cluster.end_offsets(
        topic.name, checkpoint.offsets, committed=False
    ).items():
        if end < checkpoint.offsets[partition]:
            raise StreamQCError(
                f"partition {partition} of topic {topic.name} ends at offset {end}, before the "
                f"checkpoint at {checkpoint.offsets[partition]}: the topic was truncated, or "
                f"deleted and created again. {START_ANEW}"
            )


def check_retention(settings: Settings, start: Offsets, first: Offsets) -> bool:
    """Refuse if records from `start` on are gone. Return whether such a loss was accepted."""
    gaps = [
        f"offsets {at} to {first[partition] - 1} of partition {partition}"
        for partition, at in start.items()
        if at < first[partition]
    ]
    if gaps:
        refuse_loss(
            settings,
            f"topic {settings.input_topic} no longer has {', '.join(gaps)}, and no snapshot "
            "holds them",
            "Restore a newer snapshot if there is one, and lengthen the topic's retention",
        )
    return bool(gaps)


def check_count(settings: Settings, base: Checkpoint, target: Checkpoint, replayed: int) -> bool:
    """Refuse if a replay did not find the same records. Return whether that was accepted."""
    expected = target.updates - base.updates
    if replayed != expected:
        refuse_loss(
            settings,
            f"topic {target.topic} now has {replayed:,} valid records between offsets "
            f"{base.offsets} and {target.offsets}, where {expected:,} were applied; it may have "
            "been compacted",
            "Restore a newer snapshot if there is one",
        )
    return replayed != expected


def refuse_loss(settings: Settings, cause: str, remedy: str) -> None:
    if not settings.accept_data_loss:
        raise StreamQCError(
            f"the graph cannot be rebuilt: {cause}. {remedy}. To go on with an incomplete graph, "
            "pass --accept-data-loss"
        )
    log.warning("%s; going on with an incomplete graph, as accept_data_loss is set", cause)


def _shown(settings: Settings, names: Iterable[str]) -> dict[str, str]:
    return {name: show(getattr(settings, name)) for name in names}
