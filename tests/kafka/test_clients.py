"""What passes through to librdkafka, and what does not."""

import pytest
from confluent_kafka import Producer

from stream_qc.errors import SettingsError
from stream_qc.kafka.clients import client_config, open_client
from stream_qc.settings import load_settings


def config(role="consumer", environ=None, **kafka):
    settings = load_settings(overrides={"kafka": kafka}, environ=environ or {})
    return client_config(settings, role, {"linger.ms": 1})


def test_the_users_properties_beat_the_tuning():
    passed = {
        "linger.ms": "7",
        "fetch.wait.max.ms": "9",
        "topic.metadata.refresh.interval.ms": "5",
    }
    assert passed.items() <= config(**passed).items()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("isolation.level", "read_uncommitted"),
        ("enable.auto.commit", "true"),
        ("auto.commit.enable", "true"),
        ("auto.offset.reset", "latest"),
        ("topic.auto.offset.reset", "earliest"),
        ("enable.idempotence", "false"),
        ("acks", "1"),
        ("request.required.acks", "0"),
        ("transactional.id", "mine"),
        ("group.id", "mine"),
        ("group.instance.id", "mine"),
    ],
)
def test_what_would_break_a_guarantee_is_refused_by_name(name, value):
    with pytest.raises(SettingsError, match=f"kafka.{name} cannot be changed"):
        config("admin", **{name: value})


def test_a_fixed_property_may_be_repeated():
    assert config("producer", acks="-1", **{"isolation.level": "READ_COMMITTED"})["acks"] == "all"


def test_a_secret_comes_from_a_file(tmp_path):
    (tmp_path / "secret").write_text(" pass word\n")
    made = config(environ={"STREAM_QC_KAFKA_SASL_PASSWORD_FILE": str(tmp_path / "secret")})
    assert made["sasl.password"] == " pass word"
    assert "sasl.password.file" not in made


def test_errors_show_no_secret():
    with pytest.raises(SettingsError, match=r"kafka\.sasl\.password\.file") as unreadable:
        config(**{"sasl.password.file": "hunter2"})
    with pytest.raises(SettingsError, match="compression") as rejected:
        open_client(Producer, {"sasl.password": "hunter2", "compression.codec": "hunter2"})
    assert "hunter2" not in f"{unreadable.value} {rejected.value}"
