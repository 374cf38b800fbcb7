"""The native fetcher and the one in Python give the same records, and fail in the same ways."""

import logging
import socket
import threading
from contextlib import ExitStack

import pytest
from confluent_kafka import cimpl

from stream_qc.errors import PositionLostError, SettingsError, StreamQCError
from stream_qc.kafka import fetcher as fetchers
from stream_qc.kafka.clients import Clients
from stream_qc.raw_batch import Record
from stream_qc.settings import load_settings
from stream_qc.topics import Partition
from tests.support.processes import PATIENCE, wait_until


@pytest.fixture(params=[True, False], ids=["native", "python"])
def open_fetcher(request, caplog, monkeypatch):
    caplog.set_level(logging.INFO)
    monkeypatch.setattr(fetchers, "_first_fallback", threading.Lock())
    with ExitStack() as stack:

        def start(servers, **kafka):
            given = {"bootstrap_servers": servers, "native_fetch": request.param, "kafka": kafka}
            clients = Clients(load_settings(overrides=given, environ={}))
            return clients, stack.enter_context(fetchers.open_fetcher(clients))

        yield start
    assert not [each for each in caplog.get_records("call") if "slower" in each.message]


def read_to_end(fetcher, partition):
    records, ends = [], {}

    def ended():
        if fetched := fetcher.fetch():
            records.extend(map(fetched.records.record, range(len(fetched.records))))
            ends.update(fetched.ends_reached)
            return partition in ends and fetched
        return False

    high_watermark = wait_until(ended, "the partition's end").high_watermarks[partition]
    return records, ends[partition], high_watermark


def keep_fetching(fetcher):
    wait_until(lambda: fetcher.fetch() and False, "a failure")


def test_every_field_is_kept_and_aborted_records_are_not(job, open_fetcher):
    producer = job.create(2).producer(**{"transactional.id": job.group})
    producer.init_transactions(PATIENCE)
    sent = [
        Record(job.input, 1, 0, 0, 5000, b"key", b"value", [("trace", b"7"), ("é", None)]),
        Record(job.input, 1, 1, 0, 6000, None, b"", []),
        Record(job.input, 1, 2, 0, 7000, b"", None, [("empty", b"")]),
    ]
    for end in (producer.commit_transaction, producer.abort_transaction):
        producer.begin_transaction()
        for *_, stamp, key, value, headers in sent:
            producer.produce(job.input, value, key, 1, timestamp=stamp, headers=headers)
        producer.flush(PATIENCE)
        end(PATIENCE)
    _, fetcher = open_fetcher(job.broker.bootstrap_servers)
    partition = Partition(job.input, 1)
    fetcher.assign({partition: 0})
    records, end, high_watermark = read_to_end(fetcher, partition)
    assert records == sent
    assert 4 <= end <= high_watermark <= 8  # The abort's marker may not be written yet.
    fetcher.unassign([partition])
    fetcher.assign({partition: 2})
    assert read_to_end(fetcher, partition)[0] == sent[2:]


def test_an_offset_that_is_out_of_range_is_a_lost_position(job, open_fetcher):
    job.create().send([b"one"])
    _, fetcher = open_fetcher(job.broker.bootstrap_servers)
    fetcher.assign({Partition(job.input, 0): 9})
    with pytest.raises(PositionLostError, match=f"cannot read topic {job.input}"):
        keep_fetching(fetcher)


def test_fetching_goes_on_after_a_cut_with_no_gap_or_repeat(job, open_fetcher, proxy_to):
    job.create().send([b"before"])
    proxy, partition = proxy_to(job.broker), Partition(job.input, 0)
    _, fetcher = open_fetcher(proxy.bootstrap_servers)
    fetcher.assign({partition: 0})
    assert [each.value for each in read_to_end(fetcher, partition)[0]] == [b"before"]
    proxy.cut()
    job.send([b"after"])
    assert not any(fetcher.fetch() for _ in range(10))
    proxy.heal()
    assert [each.value for each in read_to_end(fetcher, partition)[0]] == [b"after"]


def test_a_refused_log_in_ends_the_fetching(job, open_fetcher):
    log_in = {"sasl.mechanism": "PLAIN", "sasl.username": "u", "sasl.password": "hunter2"}
    _, fetcher = open_fetcher(
        job.broker.bootstrap_servers, **{"security.protocol": "SASL_PLAINTEXT"} | log_in
    )
    with pytest.raises(StreamQCError, match="authentication with Kafka failed"):
        keep_fetching(fetcher)


@pytest.fixture
def no_broker():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{unused.getsockname()[1]}"


def test_a_broker_that_cannot_be_reached_is_named(no_broker, open_fetcher):
    clients, fetcher = open_fetcher(no_broker)
    wait_until(lambda: not fetcher.fetch() and no_broker in clients.errors.latest, "the error")


def test_the_clients_log_is_shown_under_kafka_debug(no_broker, open_fetcher, caplog):
    caplog.set_level(logging.DEBUG, "stream_qc.librdkafka")
    _, fetcher = open_fetcher(no_broker, debug="broker")
    wait_until(lambda: not fetcher.fetch() and "CONNECT [stream-qc#" in caplog.text, "the log")


def test_a_wrong_setting_is_refused(no_broker, open_fetcher):
    with pytest.raises(SettingsError, match=r"wrong kafka settings.*fetch\.min\.bites"):
        open_fetcher(no_broker, **{"fetch.min.bites": "1"})


def test_a_library_that_cannot_be_found_falls_back_and_says_so_once(job, spawn, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        f"import confluent_kafka.cimpl as c; c.__file__ = {cimpl.__file__ + '.moved'!r}"
    )
    job.create(2).send([{"u": 1, "v": 2, "ts": 1}], key=lambda record: "g")
    options = job.options(graphs="per-key", native_fetch=True)
    flags = (f"--set={name}={value}" for name, value in options.items())
    process = spawn("consume", "--until-end", *flags, env={"PYTHONPATH": str(tmp_path)})
    assert process.wait() == 0, process.log
    assert process.log.count("fetched through Python, which is slower: the library of") == 1
    assert [event["members"] for event in job.events()] == [["1", "2"]]
