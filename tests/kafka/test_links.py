"""Actions on a real broker: from `replay` to evidence, through kills and a changed ignore file."""

import json

import pytest

from stream_qc.testing.pipeline import running_pipeline
from tests.engine.support_model import activity
from tests.kafka.job import metric, without_source, write_graph_file
from tests.support.processes import wait_until
from tests.support.topics import read_topic

RULES = {"link_within": 10, "min_count": 2, "window": 200, "alpha": 0.7}


@pytest.mark.parametrize("track", ["largest", "all"])
def test_replay_keys_by_item_and_a_killed_consumer_gives_the_events_of_run(job, tmp_path, track):
    records = [
        {"u": actor, "v": item, "op": "delete" if deleted else "add", "ts": ts}
        for actor, item, deleted, ts in activity(1, 30, 3000)
    ]
    job.settings = RULES | {"track": track}
    expected = job.command("run", write_graph_file(tmp_path / "all.csv", records)).succeed()
    job.create()
    job.command("replay", write_graph_file(tmp_path / "first.csv", records[:1500])).succeed()
    consumer = job.working()
    wait_until(job.snapshots, "a snapshot")
    job.command("replay", write_graph_file(tmp_path / "rest.csv", records[1500:])).succeed()
    consumer.kill()
    job.finish()
    events = without_source(job.events())
    assert events == [json.loads(line) for line in expected.output.splitlines()]
    assert any(event["evidence"] for event in events)
    keys = [message.key().decode() for message in read_topic(job.broker, job.input)]
    assert keys == [str(record["v"]) for record in records]


def test_a_viral_item_goes_from_the_log_to_the_ignore_file_with_no_restart(job, tmp_path):
    (file := tmp_path / "ignore").touch()
    job.settings = {"link_within": 60, "link_limit": 2, "ignore": file}
    consumer = job.create().working()
    job.send([{"u": actor, "v": "news", "ts": 1} for actor in range(5)])
    consumer.wait_for_log("ignore file: item:news")
    file.write_text("item:news\n")
    consumer.wait_for_log("the ignore list changes to 1 id")
    job.send([{"u": actor, "v": "news", "ts": 1} for actor in range(5, 9)])
    wait_until(lambda: metric(consumer, "records_total", outcome="ignored") == 4, "the count")
    assert (metric(consumer, "link_cuts_total"), metric(consumer, "supports")) == (2, 7)


def test_the_fixture_takes_actions(broker):
    with running_pipeline(broker.bootstrap_servers, link_within="1m") as pipeline:
        pipeline.add_edges([("ann", "card"), ("bob", "card"), ("cy", "card")])
        assert pipeline.wait_for_event(size=3, evidence=["card"]).members == ["ann", "bob", "cy"]
