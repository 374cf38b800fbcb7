"""Which of Kafka's errors are waited out, and what is said of them."""

import sys
import time
from types import SimpleNamespace

import pytest
from confluent_kafka import KafkaError

from stream_qc.errors import SettingsError, StreamQCError, TransientError, UnrecognizedError
from stream_qc.kafka.connection_errors import ConnectionErrors
from stream_qc.kafka.errors import explain, explain_transactional
from stream_qc.kafka.oauth import TokenSource
from stream_qc.retries import Retries
from tests.kafka.job import refusal
from tests.support.topics import create_topic

TOKEN_SERVER = 'OIDC [x] [thrd:y]: Failed to retrieve OIDC token from "https://a.example": no ({})'


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("NOT_ENOUGH_REPLICAS", TransientError),
        ("PRODUCER_FENCED", TransientError),
        ("INVALID_RECORD", StreamQCError),
        ("TOPIC_AUTHORIZATION_FAILED", StreamQCError),
        ("UNKNOWN", UnrecognizedError),
        ("INVALID_MSG", UnrecognizedError),
    ],
)
def test_an_error_is_sorted_by_its_code(name, kind):
    assert type(explain(KafkaError(getattr(KafkaError, name)), "work")) is kind


def test_a_transactional_error_that_is_flagged_retriable_passes():
    flagged = KafkaError(KafkaError.UNKNOWN, "?", retriable=True)
    assert type(explain_transactional(flagged, "commit")) is TransientError


def test_only_an_unrecognized_error_that_keeps_coming_ends_the_retries():
    retries, unknown = Retries(), UnrecognizedError("cannot work")
    assert max(retries.failed(TransientError()) for _ in range(100)) < 10
    for _ in range(3):
        retries.succeeded()
        for _ in range(4):
            retries.failed(unknown)
            retries.reconnected()
    with pytest.raises(StreamQCError, match=r"cannot work.*5 times") as raised:
        retries.failed(unknown)
    assert not isinstance(raised.value, TransientError)


def test_a_record_that_the_broker_will_never_take_ends_the_consumer(job):
    create_topic(job.broker, f"{job.output}.dead-letters", config={"cleanup.policy": "compact"})
    job.create().send([b"bad, and with no key"])
    message = refusal(job.start())
    assert f"{job.output}.dead-letters" in message
    assert "INVALID_RECORD" in message


@pytest.mark.parametrize("host", ["geoffrey", "eof.example", "disconnected", "disconnected-1.net"])
def test_a_hosts_name_is_not_taken_for_an_error(host):
    errors, code = ConnectionErrors(), KafkaError._SSL
    errors(KafkaError(code, f"ssl://{host}:9093/1: SSL routines::unexpected eof while reading"))
    errors(
        KafkaError(code, f"ssl://{host}:9093/1: SSL handshake failed: Disconnected: (after 1ms)")
    )
    errors.check()
    errors(KafkaError(code, f"ssl://{host}:9093/1: {host}:9093: certificate verify failed"))
    with pytest.raises(StreamQCError, match="TLS handshake"):
        errors.check()


def test_25_an_old_error_is_not_quoted():
    now = 0
    errors = ConnectionErrors(clock=lambda: now)
    errors(KafkaError(KafkaError._TRANSPORT, "broker 2 is down"))
    assert errors.latest == "broker 2 is down"
    errors.note_answer()
    assert errors.latest == "no answer"
    errors(KafkaError(KafkaError._TRANSPORT, "broker 2 is down"))
    now = 100
    assert errors.latest == "no answer"


def test_25_a_token_server_is_waited_for_unless_it_refuses_the_first_request():
    errors = ConnectionErrors(oauth=True)
    errors.note_log(TOKEN_SERVER.format(503))
    errors.check()
    assert "OAuth token: its server answers 503" in errors.latest
    errors.note_log(TOKEN_SERVER.format(401))
    with pytest.raises(StreamQCError, match="answers 401"):
        errors.check()


def test_25_a_token_that_has_expired_is_no_wrong_password():
    errors = ConnectionErrors(oauth=True)
    errors.note_answer()
    errors(KafkaError(KafkaError._AUTHENTICATION, 'SASL error: {"status":"invalid_token"}'))
    errors.check()
    assert "OAuth token" in errors.latest


@pytest.fixture
def source_of(monkeypatch):
    def source(function):
        monkeypatch.setitem(sys.modules, "my_auth", SimpleNamespace(token=function))
        return TokenSource("my_auth:token", ConnectionErrors())

    return source


@pytest.mark.parametrize("per_second", [1, 1000])
def test_the_clients_share_a_callbacks_token(source_of, per_second):
    expiry, tokens = int(time.time()) + 900, iter("ab")
    source = source_of(lambda: (next(tokens), expiry * per_second))
    assert source() == source("") == ("a", expiry)


@pytest.mark.parametrize(
    ("function", "kind", "message"),
    [
        (lambda: 1 / 0, TransientError, "OAuth token: my_auth:token raised ZeroDivisionError"),
        (lambda: ("hunter2", 900), TransientError, "expiry in the past"),
        (lambda: "hunter2", SettingsError, "must return the token and its expiry"),
        (None, SettingsError, "not a function"),
    ],
)
def test_a_callback_that_gives_no_token(source_of, function, kind, message):
    with pytest.raises(kind, match=message) as raised:
        source_of(function)()
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["kafka.sasl.mechanism=OAUTHBEARER", "kafka.security.protocol=SASL_SSL"], "PYTHONPATH"),
        ([], "needs kafka.sasl.mechanism=OAUTHBEARER"),
    ],
)
def test_a_callback_that_cannot_be_used_is_refused(spawn, settings, message):
    flags = [f"--set={each}" for each in ("oauth_callback=no_such_module:token", *settings)]
    assert message in refusal(spawn("consume", "--bootstrap-servers=127.0.0.1:1", *flags), 2)
