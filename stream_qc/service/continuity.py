"""Decides whether a history may be begun or continued on the topics as they are today."""

import logging
import math
from collections.abc import Collection

from stream_qc.errors import StreamQCError, TransientError
from stream_qc.service import settings_history
from stream_qc.service.context import Context
from stream_qc.service.topics import START_ANEW, offsets_mark, recreated
from stream_qc.state import saved_settings
from stream_qc.state.checkpoint import Checkpoint
from stream_qc.state.checkpoint_records import CheckpointRecords
from stream_qc.topics import Offsets, Partition

log = logging.getLogger(__name__)


def check_first_start(context: Context, stored: CheckpointRecords, first: Offsets) -> None:
    """Refuse a first start that is none: it would publish every event again."""
    settings = context.settings
    has_output = _has_output(context)
    if stored.answers or (has_output and offsets_mark(settings) in _marks(context, first)):
        raise StreamQCError(
            f"group {settings.group_id} has published to topic {settings.output_topic}, but topic "
            f"{settings.checkpoint_topic_name} holds no checkpoint for it, so its events "
            f"would repeat. Set checkpoint_topic to the one it used. {START_ANEW} if that "
            "is gone"
        )
    if has_output and not settings.per_key:  # Per key, another shard may have written it.
        log.warning(
            "group %s has no checkpoint and starts at seq 1, though topic %s is not empty",
            *(settings.group_id, settings.output_topic),
        )
    for partition, offset in first.items():
        if offset:
            log.warning(
                "%s begins at offset %d: the graph lacks what came before", partition, offset
            )


def check_same_input(context: Context, checkpoint: Checkpoint) -> None:
    settings, topics = context.settings, context.topics
    earlier = ",".join(sorted(checkpoint.input_topics))
    _check_setting(checkpoint, "input_topic", earlier, ",".join(settings.input_topics))
    _check_setting(checkpoint, "graphs", checkpoint.graphs, settings.graphs)
    for name, topic in topics.inputs.items():
        if topic.replaces(checkpoint.input_topics[name]):
            raise recreated(name)
    if unlisted := checkpoint.offsets.keys() - topics.input_partitions:
        name = min(unlisted).topic
        if topics.inputs[name].id and checkpoint.input_topics[name]:
            raise TransientError(f"the brokers do not list {min(unlisted)} yet")
        raise recreated(name)
    _check_ends(context, checkpoint.offsets)


def check_same_meaning(context: Context, checkpoint: Checkpoint) -> None:
    """Refuse settings under which new records would make another kind of edge than old ones."""
    now = settings_history.engine_of(context.settings)
    if name := saved_settings.other_meaning(checkpoint.engine, now):
        then = settings_history.changes(checkpoint.engine, now)[name]
        _check_setting(checkpoint, name, then, now[name])


def lost_to_retention(start: Offsets, first: Offsets) -> str:
    """Say which records from `start` on are gone, or nothing if none is."""
    gaps: dict[str, list[str]] = {}
    for partition, at in sorted(start.items()):
        if at < first[partition]:
            gap = f"offsets {at} to {first[partition] - 1} of partition {partition.number}"
            gaps.setdefault(partition.topic, []).append(gap)
    return "; ".join(f"topic {name} no longer has {', '.join(own)}" for name, own in gaps.items())


def _check_ends(context: Context, offsets: Offsets) -> None:
    """A replaced leader gives an old end until it learns of it, so a short end must stay short."""
    for _ in range(math.ceil(context.settings.request_timeout)):
        ends = context.backend.cluster.end_offsets(offsets, committed=False)
        if not (
            short := [partition for partition, end in ends.items() if end < offsets[partition]]
        ):
            return
        context.scheduler.sleep(1)
    cut = short[0]
    raise StreamQCError(
        f"{cut} ends at offset {ends[cut]}, before the checkpoint at {offsets[cut]}: "
        "the topic was truncated, as by an unclean leader election, or deleted and created again. "
        f"{START_ANEW}"
    )


def check_same_output(context: Context, stored: CheckpointRecords) -> None:
    """Refuse to go on in a topic that lacks the history's beginning."""
    settings, checkpoint, topic = context.settings, stored.checkpoint, context.topics.output
    assert checkpoint
    earlier = checkpoint.output_topic
    if earlier is None:  # Format 1 names it only in the metadata of the group's offsets.
        marks = _marks(context, checkpoint.offsets)
        names = {mark.partition(" ")[2] for mark in marks if mark.startswith("stream-qc ")}
        earlier = topic.name if topic.name in names or not names else min(names)
    _check_setting(checkpoint, "output_topic", earlier, topic.name)
    unknown_id = not (topic.id and checkpoint.output_topic_id)
    is_new = topic.replaces(checkpoint.output_topic_id) or (unknown_id and not _has_output(context))
    if stored.answers and is_new:
        cause = f"topic {topic.name} is new, and lacks the events of group {checkpoint.group}"
        if not settings.accept_data_loss:
            raise StreamQCError(
                f"{cause}. {START_ANEW}. To go on from the middle, pass --accept-data-loss"
            )
        log.warning("%s; going on from the middle, as accept_data_loss is set", cause)


def _check_setting(checkpoint: Checkpoint, name: str, then: str, now: str) -> None:
    if then != now:
        raise StreamQCError(
            f"group {checkpoint.group} has run with {name}={then}, and cannot go on with "
            f"{name}={now}. Set it back, or to change it: {START_ANEW.lower()}"
        )


def _has_output(context: Context) -> bool:
    partitions = context.topics.output.partitions
    return any(context.backend.cluster.end_offsets(partitions, committed=False).values())


def _marks(context: Context, partitions: Collection[Partition]) -> set[str]:
    return {each.metadata for each in context.backend.cluster.group_offsets(partitions).values()}
