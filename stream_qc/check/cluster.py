"""Checks the brokers' limits, and the topics with their replicas and ACLs."""

from difflib import get_close_matches

from stream_qc.check.findings import Findings
from stream_qc.kafka.dry_run import DryRunCluster
from stream_qc.service.topics import Topics
from stream_qc.settings.service import topics_in_words
from stream_qc.topics import Topic
from stream_qc.views.words import count

_MOST_TOPICS_DESCRIBED = 5
_INTERNAL_TOPICS = {
    "__transaction_state": "transaction.state.log.replication.factor",
    "__consumer_offsets": "offsets.topic.replication.factor",
}


def check_inputs(cluster: DryRunCluster, findings: Findings) -> list[Topic]:
    """Return the input topics that can be read."""
    settings = cluster.clients.settings
    found = cluster.describe_all(settings.input_topics)
    brokers = count(len(cluster.brokers()), "broker")
    findings.add("ok", f"Kafka answers at {settings.bootstrap_servers}, with {brokers}")
    if missing := [name for name, topic in found.items() if topic is None]:
        findings.add("error", _of_missing(missing, cluster.topic_names()))
    readable = [topic for topic in found.values() if topic and _has_leaders(topic, findings)]
    for topic in readable[:_MOST_TOPICS_DESCRIBED]:
        findings.add("ok", f"input topic {topic.name} has {_shape(topic)}")
    if more := readable[_MOST_TOPICS_DESCRIBED:]:
        findings.add("ok", f"{count(len(more), 'more input topic')} can be read")
    return readable


def check_brokers(cluster: DryRunCluster, findings: Findings) -> None:
    """Whatever the brokers do not show of their configuration is taken to be right."""
    settings, config = cluster.clients.settings, cluster.broker_config()
    for name, seconds, limit, is_maximum in (
        ("transaction_timeout", settings.transaction_timeout, "transaction.max.timeout.ms", True),
        ("session_timeout", settings.session_timeout, "group.max.session.timeout.ms", True),
        ("session_timeout", settings.session_timeout, "group.min.session.timeout.ms", False),
    ):
        asked = int(settings.kafka.get(f"{name.replace('_', '.')}.ms", seconds * 1000))
        allowed = int(config.get(limit, asked))
        if asked > allowed if is_maximum else asked < allowed:
            findings.add(
                "error",
                f"{name} is {asked / 1000:g} s, but the brokers' {limit} is {allowed:,}. "
                "Change either",
            )
    brokers = len(cluster.brokers())
    for topic, setting in _INTERNAL_TOPICS.items():
        if int(config.get(setting, 1)) > brokers and topic not in cluster.topic_names():
            findings.add(
                "error",
                f"Kafka cannot create its topic {topic}, since {setting} is {config[setting]} on "
                f"a cluster of {count(brokers, 'broker')}. Lower it on the brokers",
            )


def check_written(cluster: DryRunCluster, topics: Topics, findings: Findings) -> None:
    if cluster.planned:
        findings.add("ok", f"consume can create the missing {topics_in_words(cluster.planned)}")
    written = (topics.output, topics.dead_letters, topics.checkpoints)
    existing = [topic for topic in written if topic.name not in cluster.planned]
    allowed = cluster.allowed_operations([topic.name for topic in existing]) if existing else {}
    for topic in existing:
        if "WRITE" not in allowed.get(topic.name, {"WRITE"}):
            findings.add(
                "error",
                f"not authorized to write to topic {topic.name}. Grant the ACLs listed in "
                "docs/kafka.md",
            )
        elif _has_leaders(topic, findings) and _takes_writes(cluster, topic, findings):
            findings.add("ok", f"topic {topic.name} has {_shape(topic)}")


def _of_missing(missing: list[str], names: list[str]) -> str:
    verb = "do" if missing[1:] else "does"
    cause = f"the input {topics_in_words(missing)} {verb} not exist, so consume would wait"
    names = [name for name in names if not name.startswith("__")]
    # A connector puts its prefix and the schema before a table's name.
    alike = [name for name in names if name.endswith(f".{missing[0]}")]
    if alike := alike or get_close_matches(missing[0], names, 1, cutoff=0.8):
        return f"{cause}. Did you mean --input-topic {alike[0]}?"
    others = f". Kafka has {topics_in_words(names)}" if names else ""
    return f"{cause}. Create it, or name another with --input-topic{others}"


def _shape(topic: Topic) -> str:
    partitions = count(len(topic.partitions), "partition")
    return f"{partitions} with {count(topic.replication_factor, 'replica')}"


def _has_leaders(topic: Topic, findings: Findings) -> bool:
    if lost := topic.leaderless:
        more = f", nor have {len(lost) - 1} more" if lost[1:] else ""
        findings.add("error", f"{lost[0]} has no leader{more}. Bring its brokers back")
    return not lost


def _takes_writes(cluster: DryRunCluster, topic: Topic, findings: Findings) -> bool:
    short = [(p, each) for p, each in enumerate(topic.replicas) if each.in_sync < each.total]
    if not short:
        return True
    number, worst = min(short, key=lambda each: each[1].in_sync)
    least = int(cluster.topic_config(topic.name).get("min.insync.replicas", 1))
    findings.add(
        "error" if worst.in_sync < least else "warning",
        f"{topic.partitions[number]} has {worst.in_sync} of {worst.total} replicas in sync, where "
        f"min.insync.replicas is {least}. Bring its brokers back",
    )
    return False
