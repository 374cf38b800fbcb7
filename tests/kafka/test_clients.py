"""What passes through to librdkafka, and what does not."""

import socket
import weakref
from contextlib import closing

import pytest
from confluent_kafka import Producer
from confluent_kafka.admin import AdminClient

from stream_qc.errors import SettingsError, TransientError
from stream_qc.kafka import admin
from stream_qc.kafka.clients import Clients
from stream_qc.kafka.cluster import Cluster
from stream_qc.kafka.config import client_config
from stream_qc.kafka.sink import KafkaSink
from stream_qc.settings import load_settings
from tests.support.processes import wait_until
from tests.support.topics import create_topic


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


@pytest.mark.parametrize("role", ["admin", "consumer", "producer"])
def test_26_request_timeout_bounds_the_wait_for_a_frozen_broker(role):
    settings = load_settings(None, {"request_timeout": "3s"}, {})
    assert client_config(settings, role)["socket.timeout.ms"] == 3000


def test_a_secret_comes_from_a_file(tmp_path):
    (tmp_path / "secret").write_text(" pass word\n")
    made = config(environ={"STREAM_QC_KAFKA_SASL_PASSWORD_FILE": str(tmp_path / "secret")})
    assert made["sasl.password"] == " pass word"
    assert "sasl.password.file" not in made


def test_errors_show_no_secret():
    with pytest.raises(SettingsError, match=r"kafka\.sasl\.password\.file") as unreadable:
        config(**{"sasl.password.file": "hunter2"})
    with pytest.raises(SettingsError, match="compression") as rejected:
        kafka = {"sasl.password": "hunter2", "compression.codec": "hunter2"}
        Clients(load_settings(None, {"kafka": kafka}, {})).open(Producer, "producer")
    assert "hunter2" not in f"{unreadable.value} {rejected.value}"


@pytest.mark.filterwarnings("ignore:Producer abort_transaction failed")
def test_a_fenced_sink_with_records_in_flight_says_that_it_is_fenced(apache_kafka, unique):
    create_topic(apache_kafka, unique, 1)
    names = {"group_id": unique, "output_topic": unique}
    settings = load_settings(
        None, names | {"bootstrap_servers": apache_kafka.bootstrap_servers}, {}
    )
    clients = Clients(settings)

    def owner():
        sink = KafkaSink(clients, 0, 100_000)
        sink.fence()
        return sink

    # The order of the client's callbacks varies, and some orders lose the error's cause.
    successor = owner()
    for _ in range(15):
        with closing(successor) as fenced:
            successor = owner()
            with pytest.raises(TransientError, match=r"(?i)fenced|epoch") as raised:
                fenced.begin()
                for _ in range(3):
                    fenced.send(unique, None, b"late")
                fenced.flush()
            assert raised.type is TransientError
    successor.close()


def test_admin_clients_end_during_an_outage_though_its_errors_are_kept(monkeypatch):
    alive, errors = weakref.WeakSet(), []

    class CountedClient(AdminClient):
        def __init__(self, config):
            super().__init__(config)
            alive.add(self)

    monkeypatch.setattr(admin, "AdminClient", CountedClient)
    monkeypatch.setattr(admin, "_LONGEST_GAP", 0.1)
    with socket.socket() as closed_port:
        closed_port.bind(("127.0.0.1", 0))
        given = {"bootstrap_servers": f"127.0.0.1:{closed_port.getsockname()[1]}"}
        cluster = Cluster(Clients(load_settings(None, given | {"request_timeout": 1}, {})))
        for _ in range(5):
            with pytest.raises(TransientError, match="cannot reach Kafka") as raised:
                cluster.describe("edges")
            errors.append(raised)
        # Each request has tried up to ten, and only those of the last two can still be in use.
        wait_until(lambda: 0 < len(alive) <= 22, "idle clients to end", 30)
        cluster.close()
        wait_until(lambda: not alive, "all clients to end", 30)
