"""Failure 24 of docs/failures.md: the broker's policy refuses a setting of a new topic."""

import os
import subprocess
from pathlib import Path

import pytest
from confluent_kafka.admin import ConfigResource, ResourceType

from stream_qc.embedded.process import BrokerUnavailableError
from stream_qc.testing import apache
from stream_qc.testing.maven import kafka_class_path
from tests.kafka.job import Job, churn, refusal
from tests.support.brokers import skip_without_apache_kafka

# Debian's Java runtime has the compiler's module, though not the command `javac`.
JAVAC = ("java", "--module", "jdk.compiler/com.sun.tools.javac.Main")


@pytest.fixture(scope="module")
def kafka(module_kafka, tmp_path_factory):
    classes = tmp_path_factory.mktemp("policy")
    source = Path(__file__).with_name("SegmentPolicy.java")
    try:
        jars = kafka_class_path()
        subprocess.run([*JAVAC, "-version"], capture_output=True, check=True)
    except (BrokerUnavailableError, OSError, subprocess.CalledProcessError) as error:
        skip_without_apache_kafka(f"needs Maven, and Java with its compiler: {error}")
    subprocess.run([*JAVAC, "-proc:none", "-cp", jars, "-d", classes, source], check=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(apache, "kafka_class_path", lambda: f"{jars}{os.pathsep}{classes}")
        return module_kafka({"create.topic.policy.class.name": "SegmentPolicy"})


@pytest.mark.parametrize("rule", ["large-segments", "fixed-segments"])
def test_24_the_first_start_does_without_refused_tuning(kafka, unique, spawn, tmp_path, rule):
    job = Job(kafka, f"{unique}-{rule}", spawn, tmp_path).create()
    job.send(churn(1000))
    process = job.finish()
    assert job.published() == job.expected()
    topic = ConfigResource(ResourceType.TOPIC, job.checkpoints)
    assert job.admin.describe_configs([topic])[topic].result()["cleanup.policy"].value == "compact"
    assert "one replica" not in process.log, "one broker can hold no more"


def test_24_the_remedy_asks_only_for_compaction(kafka, unique, spawn, tmp_path):
    job = Job(kafka, f"{unique}-no-compaction", spawn, tmp_path).create()
    message = refusal(job.start())
    assert f"--topic {job.checkpoints}" in message
    assert "cleanup.policy=compact" in message
    assert "segment." not in message
