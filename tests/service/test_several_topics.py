"""Several input topics are one stream, and what goes wrong with one of them names that one."""

import pytest

from stream_qc.errors import SettingsError, StreamQCError, TransientError
from stream_qc.service.topics import check_names
from stream_qc.settings import load_settings
from tests.kafka.job import churn, clique
from tests.service.deployment import Deployment, settings_with
from tests.service.memory import Log

TOPICS = ("follows", "likes")
RECORDS = [record | {"ts": ts} for ts, record in enumerate(churn(300))]


def dealt_out(records, seed=0):
    """Each record goes to another partition than the one before it."""
    deployment = Deployment(partitions=2, seed=seed, input_topic="likes,follows")
    for number, record in enumerate(records):
        deployment.send([record], partition=number // 2 % 2, topic=TOPICS[number % 2])
    return deployment


def without_source(events):
    return [event | {"source": None} for event in events]


def test_names_are_sorted_and_each_counts_once(tmp_path):
    (file := tmp_path / "settings.yaml").write_text("input_topic: [likes, follows, likes]\n")
    assert load_settings(file, {}, {}).input_topics == TOPICS
    assert settings_with(input_topic="likes, follows").input_topics == TOPICS


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"input_topic": "a,,b"}, "wrong value"),
        ({"input_topic": ",".join(map(str, range(257)))}, "1 to 256 topics"),
        ({"input_topic": "a,b", "graphs": "per-key"}, "takes one input_topic"),
        ({"input_topic": "a,b", "output_topic": "b"}, "must all differ"),
    ],
)
def test_wrong_lists_are_refused(settings, message):
    with pytest.raises(SettingsError, match=message):
        check_names(settings_with(**settings))


@pytest.mark.parametrize("seed", range(3))
def test_they_merge_by_time_through_crashes(seed):
    deployment = dealt_out(RECORDS, seed)
    deployment.fault = lambda step: "crash" if deployment.chance.random() < 0.01 else None
    events = deployment.finish().events()
    assert without_source(events) == without_source(Deployment().send(RECORDS).finish().events())
    for event in events:
        assert event["source"]["topic"] == TOPICS[int(event["ts"]) % 2]


def test_the_order_of_the_names_is_no_change_but_another_set_is():
    deployment = dealt_out(RECORDS).finish()
    deployment.kafka.create("shares")
    deployment.run(input_topic="follows,likes")
    for other in ("likes", "follows,likes,shares"):
        with pytest.raises(StreamQCError, match=f"input_topic=follows,likes, .*={other}\\."):
            deployment.run(input_topic=other)


@pytest.mark.parametrize("topic", TOPICS)
def test_a_missing_topic_is_waited_for_and_a_recreated_one_refused(topic):
    deployment = dealt_out(RECORDS).finish()
    del deployment.kafka.topics[topic]
    with pytest.raises(TransientError, match=f"input topic {topic} does not exist"):
        deployment.run()
    deployment.kafka.create(topic, 2)
    with pytest.raises(StreamQCError, match=f"topic {topic} was deleted and created again"):
        deployment.run()


@pytest.mark.parametrize("topic", TOPICS)
def test_a_topic_recreated_under_the_consumer_is_refused_at_the_commit(topic):
    deployment = dealt_out(RECORDS)

    def recreate(step):
        if step == "fetch":
            deployment.kafka.ids[topic] = "another"

    deployment.fault = recreate
    with pytest.raises(StreamQCError, match=f"topic {topic} was deleted and created again"):
        deployment.run()
    assert deployment.events() == []


def test_a_partition_added_to_the_first_topic_is_taken_up():
    deployment = dealt_out(RECORDS).finish()
    deployment.kafka.topics["follows"].append(Log())
    deployment.kafka.files.clear()
    deployment.send(clique(*(f"x{n}" for n in range(40))), partition=2, topic="follows").finish()
    source = deployment.events()[-1]["source"]
    assert (source["topic"], source["partition"]) == ("follows", 2)


def test_retention_names_each_topic_with_its_own_gap():
    deployment = dealt_out(RECORDS).finish()
    deployment.kafka.files.clear()
    deployment.kafka.log(("follows", 1)).first = 5
    deployment.kafka.log(("likes", 0)).first = 9
    with pytest.raises(StreamQCError) as refusal:
        deployment.run()
    assert "topic follows no longer has offsets 0 to 4 of partition 1" in str(refusal.value)
    assert "topic likes no longer has offsets 0 to 8 of partition 0" in str(refusal.value)


@pytest.mark.parametrize(("compacted", "other"), [TOPICS, TOPICS[::-1]])
def test_only_a_compacted_topic_may_lack_its_last_record(compacted, other):
    deployment = dealt_out(RECORDS).finish()
    deployment.kafka.configs[compacted]["cleanup.policy"] = "compact"
    deployment.kafka.log((compacted, 0)).records[-1] = None
    deployment.run()
    deployment.kafka.log((other, 0)).records[-1] = None
    with pytest.raises(StreamQCError, match=f"partition 0 of topic {other} no longer has"):
        deployment.run()
