"""Failure 25 of docs/failures.md, where no OAuth token is to be had, and `oauth_callback`."""

import json
import re
import time
from contextlib import closing
from pathlib import Path

import pytest

from stream_qc.embedded.process import LOOPBACK, free_port
from tests.cluster import oauth
from tests.kafka.job import Job, churn, without_source, write_graph_file
from tests.support.topics import read_topic

RECORDS = churn(2000)
CALLBACK = "oauth:token"


@pytest.fixture(scope="module")
def kafka_and_sasl_port(module_kafka):
    port = free_port()
    properties = {
        "sasl.enabled.mechanisms": "OAUTHBEARER",
        "listener.name.sasl_plaintext.oauthbearer.sasl.jaas.config": (
            "org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule required "
            'unsecuredLoginStringClaim_sub="broker";'
        ),
        # With any limit here, a connection ends when its token expires.
        "connections.max.reauth.ms": 3_600_000,
    }
    return module_kafka(properties, listeners={"SASL_PLAINTEXT": port}), port


@pytest.fixture
def job(kafka_and_sasl_port, unique, spawn, tmp_path, monkeypatch):
    """Its commands must log in. The test's own clients use the plaintext listener."""
    kafka, port = kafka_and_sasl_port
    monkeypatch.setenv("PYTHONPATH", str(Path(oauth.__file__).parent), prepend=":")
    monkeypatch.setenv("no_proxy", LOOPBACK)
    job = Job(kafka, unique, spawn, tmp_path).create()
    job.settings = {
        "bootstrap_servers": f"{LOOPBACK}:{port}",
        "kafka.security.protocol": "SASL_PLAINTEXT",
        "kafka.sasl.mechanism": "OAUTHBEARER",
    }
    return job


def wait_out_the_token(job, process):
    """Sends the remaining records once the token, whose renewal has failed, has expired."""
    process.wait_for_log("OAuth token")
    time.sleep(0.2 * oauth.TOKEN_SECONDS + 2)
    job.send(RECORDS[len(job.sent) :])
    assert process.running, process.log


def assert_resumes(job, process, cause):
    job.catch_up()
    assert process.terminate() == 0
    assert re.search(rf"OAuth token.*{cause}", process.log), process.log
    assert "password" not in process.log
    assert job.published() == job.expected()


@pytest.mark.integration
def test_25_the_token_server_answers_503_at_a_refresh(job):
    job.send(RECORDS[:1000])
    with closing(oauth.TokenServer()) as server:
        process = job.working(
            **{
                "kafka.sasl.oauthbearer.method": "oidc",
                "kafka.sasl.oauthbearer.token.endpoint.url": server.url,
                "kafka.sasl.oauthbearer.client.id": "qc",
                "kafka.sasl.oauthbearer.client.secret": "sesame",
            }
        )
        job.catch_up()
        server.available = False
        wait_out_the_token(job, process)
        process.wait_for_log("answers 503")  # librdkafka tells it only after 50 s of retries.
        server.available = True
        assert_resumes(job, process, r"\b503\b")


@pytest.mark.integration
def test_25_the_token_callback_raises_at_the_start_and_at_a_refresh(job, tmp_path, monkeypatch):
    failure = tmp_path / "failure"
    monkeypatch.setenv(oauth.FAILURE_FILE_VARIABLE, str(failure))
    job.send(RECORDS[:1000])
    failure.write_text("the role is not ready")
    process = job.start(oauth_callback=CALLBACK)
    process.wait_for_log("the role is not ready")
    failure.unlink()
    job.catch_up()

    failure.write_text("the role has expired")
    process.wait_for_log("the role has expired")
    wait_out_the_token(job, process)
    failure.unlink()
    assert_resumes(job, process, "the role has expired")


def test_25_every_command_logs_in_with_the_token_callback(job, tmp_path):
    job.settings["oauth_callback"] = CALLBACK
    file = write_graph_file(tmp_path / "edges.csv", RECORDS)
    run = job.command("run", file)
    job.command("replay", file).succeed()
    assert len(read_topic(job.broker, job.input)) == len(RECORDS)
    job.finish()
    watch = job.command("watch", "--until-end")
    watched, expected = (
        without_source(map(json.loads, each.succeed().output.splitlines())) for each in (watch, run)
    )
    assert watched == expected != []
