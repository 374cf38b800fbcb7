"""The settings of the service: where Kafka is, what it keeps, and how long it waits."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any
from zlib import crc32

from stream_qc.errors import SettingsError
from stream_qc.settings.fields import (
    boolean,
    choice,
    duration,
    integer,
    mapping,
    optional,
    setting,
)

DEFAULT_METRICS_PORT = 9464
_LONGEST_TOPIC = 249
_MOST_INPUT_TOPICS = 256
_MOST_TOPICS_NAMED = 5


def _topic(value: Any) -> str:
    if re.fullmatch(r"(?!\.\.?$)[A-Za-z0-9._-]+", str(value)) and len(str(value)) <= _LONGEST_TOPIC:
        return str(value)
    raise ValueError(f"expected up to {_LONGEST_TOPIC} letters, digits, dots, hyphens and _")


def _topics(value: Any) -> str:
    listed = value if isinstance(value, tuple) else str(value).split(",")
    names = sorted({_topic(str(name).strip()) for name in listed})
    if not 1 <= len(names) <= _MOST_INPUT_TOPICS:
        raise ValueError(f"expected 1 to {_MOST_INPUT_TOPICS} topics, with commas between them")
    return ",".join(names)


def _function_name(value: Any) -> str:
    module, _, function = str(value).partition(":")
    if all(part.isidentifier() for part in f"{module}.{function}".split(".")):
        return str(value)
    raise ValueError("expected MODULE:FUNCTION, such as my_auth:token")


def _timeout(value: Any) -> float:
    if not 1 <= (seconds := duration(value)) <= 3600:
        raise ValueError("expected a duration from 1s to 1h")
    return seconds


def safe_name(name: str, longest: int = 100) -> str:
    """Return a name fit for a topic or a file: this one if it is, else a marked likeness."""
    likeness = re.sub(r"[^A-Za-z0-9._-]|^\.", "_", name)
    if likeness == name and len(name) <= longest:
        return name
    return f"{likeness[: longest - 9]}-{crc32(name.encode(errors='replace')):08x}"


def topics_in_words(names: Iterable[str]) -> str:
    """Return "topic a", or "topics a, b", cut short to fit in a message."""
    listed = sorted(set(names))
    more = len(listed) - _MOST_TOPICS_NAMED
    shown = ", ".join(listed[:_MOST_TOPICS_NAMED]) + (f" and {more} more" if more > 0 else "")
    return f"topics {shown}" if listed[1:] else f"topic {shown}"


@dataclass(frozen=True, kw_only=True)
class ServiceSettings:
    bootstrap_servers: str = setting("localhost:9092", "Kafka brokers, as host:port,host:port.")
    input_topic: str = setting(
        "edges", "The topic of edge updates, or several with commas between them.", parse=_topics
    )
    output_topic: str = setting("quasi-cliques", "The topic of events.", parse=_topic)
    group_id: str = setting("stream-qc", "The consumer group. Its instances share one history.")
    dead_letter_topic: str | None = setting(
        None,
        "The topic of bad records; OUTPUT_TOPIC.dead-letters if unset.",
        parse=optional(_topic),
    )
    checkpoint_topic: str | None = setting(
        None,
        "The compacted topic of checkpoints; OUTPUT_TOPIC.GROUP_ID.checkpoints if unset.",
        parse=optional(_topic),
    )
    replication_factor: int | None = setting(
        None,
        "The replicas of each topic that stream-qc creates; at least the input's if unset.",
        parse=optional(integer(1, 32767)),
    )
    kafka: dict[str, str] = setting(
        {},
        "librdkafka properties for every client. NAME.file reads a secret from a file.",
        parse=mapping,
        secret=True,
    )
    oauth_callback: str | None = setting(
        None,
        "MODULE:FUNCTION that returns an OAUTHBEARER token and its expiry in Unix seconds.",
        parse=optional(_function_name),
    )
    graphs: str = setting(
        "single",
        "single: the topic is one graph. per-key: each record's key names its graph.",
        parse=choice("single", "per-key"),
    )
    idle_graphs: str = setting(
        "keep",
        "With many graphs. keep: only its own records age a graph. expire: all of its shard's do.",
        parse=choice("keep", "expire"),
    )
    on_bad_record: str = setting(
        "dead-letter",
        "dead-letter: set a bad record aside and go on. stop: commit up to it and exit.",
        parse=choice("dead-letter", "stop"),
    )
    max_dead_letter_bytes: int | None = setting(
        None,
        "A longer dead letter is cut short and marked; the topic's own limit if unset.",
        parse=optional(integer(2048, 10**9)),
    )
    accept_data_loss: bool = setting(
        False,
        "Go on even if records that the graph needs are gone from Kafka.",
        parse=boolean,
    )

    snapshot_dir: str = setting("snapshots", "A directory or an fsspec URL for snapshots.")
    snapshot_options: dict[str, str] = setting(
        {},
        "Options of the fsspec file system, such as endpoint_url.",
        parse=mapping,
        secret=True,
    )
    snapshot_interval: float = setting(
        60.0, "The longest time between snapshots of a changing graph.", parse=duration
    )
    snapshot_records: int = setting(
        5_000_000, "The most records between snapshots.", parse=integer(1)
    )
    snapshots_kept: int = setting(3, "How many snapshots pruning leaves.", parse=integer(1))

    batch_records: int = setting(
        10_000, "The most records fetched at a time.", parse=integer(1, 1_000_000)
    )
    native_fetch: bool = setting(
        True,
        "Fetch through librdkafka's C calls where that is possible; else through Python.",
        parse=boolean,
    )
    commit_interval: float | None = setting(
        None,
        "The time between transactions. If unset, events go out at once, and offsets every 0.1 s.",
        parse=optional(duration),
    )
    instance_id: str | None = setting(
        None,
        "A name in a single graph's group that lasts across restarts; from the host's if unset.",
        parse=optional(_topic),
    )
    session_timeout: float = setting(
        8.0,
        "How long an instance is silent before another takes its work.",
        parse=_timeout,
    )
    transaction_timeout: float = setting(
        15.0,  # Longer than a cluster takes to fail over.
        "How long a transaction may stay open before the broker aborts it.",
        parse=_timeout,
    )
    request_timeout: float = setting(
        10.0,
        "How long a request waits before Kafka counts as unreachable.",
        parse=_timeout,
    )
    shutdown_timeout: float = setting(
        7.0, "How long a stop waits for the last commit and snapshot.", parse=_timeout
    )
    stuck_after: float = setting(
        120.0,
        "How long the loop may stand still before /healthz fails.",
        parse=duration,
    )

    metrics_host: str = setting("127.0.0.1", "The address of /metrics, /healthz and /readyz.")
    metrics_port: int | None = setting(
        DEFAULT_METRICS_PORT,
        "The port of /metrics, /healthz and /readyz: 0 for any free one, none for no server.",
        parse=optional(integer(0, 65535)),
    )

    def __post_init__(self) -> None:
        if check_other_groups := getattr(super(), "__post_init__", None):
            check_other_groups()
        if self.per_key and len(self.input_topics) > 1:
            raise SettingsError(
                "graphs per-key follows each partition apart, so it takes one input_topic. For "
                "many graphs in several topics, name them by graph_field"
            )

    @property
    def input_topics(self) -> tuple[str, ...]:
        """The names in `input_topic`, sorted, and each once."""
        return tuple(sorted({name.strip() for name in self.input_topic.split(",")}))

    @property
    def per_key(self) -> bool:
        return self.graphs == "per-key"

    @property
    def dead_letter_topic_name(self) -> str:
        return self.dead_letter_topic or f"{safe_name(self.output_topic, 200)}.dead-letters"

    @property
    def checkpoint_topic_name(self) -> str:
        derived = f"{safe_name(self.output_topic, 130)}.{safe_name(self.group_id)}.checkpoints"
        return self.checkpoint_topic or derived
