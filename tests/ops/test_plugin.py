"""`stream_qc.testing`, as a user's own test suite meets it."""

import re
import sys
from pathlib import Path

import pytest

from stream_qc.errors import SettingsError, StreamQCError, UsageError
from stream_qc.testing.pipeline import running_pipeline

MANUAL = Path(__file__).parents[2] / "docs" / "testing.md"
TRIANGLE = [(1, 2), (2, 3), (1, 3)]


@pytest.mark.parametrize("kind", ["shared", "embedded"])
def test_the_example_in_the_manual_passes(broker, spawn_program, tmp_path, kind):
    example = re.search(r"```python\n(.*?)```", MANUAL.read_text(), re.S)[1]
    assert len([line for line in example.splitlines() if line]) <= 10
    (tmp_path / "test_example.py").write_text(example)
    env = {"TEST_KAFKA": broker.bootstrap_servers if kind == "shared" else kind}
    suite = spawn_program(sys.executable, "-m", "pytest", "test_example.py", env=env)
    assert suite.wait() == 0, suite.output
    assert "1 passed" in suite.output


def test_settings_keys_and_times_reach_the_consumer(broker):
    with running_pipeline(broker.bootstrap_servers, graphs="per-key", window="1h") as pipeline:
        pipeline.add_edges(TRIANGLE, ts=1000, graph="north")
        pipeline.add_edges(TRIANGLE[:1], graph="south")
        pipeline.send([b"not a message", {"op": "tick", "ts": 4600}], graph="north")
        assert pipeline.wait_for_event(lambda event: event.size == 0).graph == "north"
        assert [(event.graph, event.size) for event in pipeline.events] == [
            ("north", 2),
            ("north", 3),
            ("south", 2),
            ("north", 0),
        ]


def test_edges_follow_the_pipelines_fields_and_topics(broker, unique):
    topics = f"{unique}-a", f"{unique}-b"
    settings = {"u_field": "from", "v_field": "edge.to", "input_topic": ",".join(topics)}
    with running_pipeline(broker.bootstrap_servers, **settings) as pipeline:
        pipeline.add_edges(TRIANGLE)
        assert pipeline.wait_for_event(size=3).source.topic == topics[0]
        pipeline.delete_edges(TRIANGLE[:1], topic=topics[1])
        assert pipeline.wait_for_event(size=2).source.topic == topics[1]
        with pytest.raises(UsageError, match="and not other"):
            pipeline.add_edges(TRIANGLE, topic="other")


def test_groups_are_waited_for_by_their_fields(broker):
    with running_pipeline(broker.bootstrap_servers, track="all", min_size=3) as pipeline:
        pipeline.add_edges([*TRIANGLE, ("a", "b"), ("b", "c"), ("a", "c")])
        assert pipeline.wait_for_event(group=2).members == ["a", "b", "c"]
        pipeline.delete_edges(TRIANGLE)
        assert pipeline.wait_for_event(type="vanished", merged_into=None).group == 1


def test_waiting_in_vain_says_what_came_instead(broker):
    with running_pipeline(broker.bootstrap_servers) as pipeline:
        pipeline.add_edges(TRIANGLE)
        pipeline.wait_for_event(size=3)
        with pytest.raises(TimeoutError, match=r"the latest was .*size=3"):
            pipeline.wait_for_event(size=3, timeout="200ms")
        with pytest.raises(TypeError, match="no field sise"):
            pipeline.wait_for_event(sise=3)
        with pytest.raises(TypeError, match='no field group unless track="all"'):
            pipeline.wait_for_event(group=1)


def test_the_consumers_failure_fails_the_test(broker):
    with (
        pytest.raises(StreamQCError, match="offset 0"),
        running_pipeline(broker.bootstrap_servers, on_bad_record="stop") as pipeline,
    ):
        pipeline.send([b"{"])
        pipeline.wait_for_event()


def test_a_misspelt_setting_is_named(broker):
    with pytest.raises(SettingsError, match="did you mean alpha"):
        running_pipeline(broker.bootstrap_servers, alpah=1).__enter__()
