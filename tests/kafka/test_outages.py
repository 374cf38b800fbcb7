"""Failures 6 to 9 and 14 of docs/failures.md: the broker, and other producers' transactions."""

from contextlib import closing

from confluent_kafka import Consumer, TopicPartition

from tests.kafka.job import Job, churn, clique, metric, probe
from tests.support.processes import PATIENCE, wait_until
from tests.support.proxy import Api
from tests.support.topics import read_topic

RECORDS = churn(3000)


def upstream(job):
    producer = job.producer(
        **{
            "transactional.id": f"{job.input}-upstream",
            "transaction.timeout.ms": 600_000,
        }
    )
    producer.init_transactions(PATIENCE)
    return producer


def group_offset(job):
    with closing(Consumer(job.client_config | {"group.id": job.group})) as consumer:
        (found,) = consumer.committed([TopicPartition(job.input, 0)], PATIENCE)
    return found.offset if found.offset >= 0 else None


def send_uncommitted(job, producer):
    producer.begin_transaction()
    committed = list(job.sent)
    job.send(clique(*"abcdefghijklmnopqrstuvwxyz"), producer=producer)
    pending, job.sent = job.sent[len(committed) :], committed
    return pending


def test_06_the_broker_is_down_at_the_start_and_dies_later(own_kafka, unique, spawn, tmp_path):
    kafka = own_kafka()
    job = Job(kafka, unique, spawn, tmp_path).create()
    job.send(RECORDS[:1500])
    process = job.working()
    job.catch_up()
    kafka.kill()
    late = job.start(group_id="late", output_topic="late")
    for instance in (process, late):
        instance.wait_for_log(f"cannot reach Kafka at {kafka.bootstrap_servers}")
        wait_until(lambda instance=instance: probe(instance, "/readyz") == 503, "not ready")
        assert probe(instance, "/healthz") == 200
        assert metric(instance, "connected") == 0
    kafka.start()
    job.send(RECORDS[1500:])
    job.catch_up()
    wait_until(lambda: probe(process, "/readyz") == probe(late, "/readyz") == 200, "ready")
    assert job.published() == job.expected()
    wait_until(lambda: len(read_topic(kafka, "late")) >= len(job.expected()), "the late one")
    assert [message.value() for message in read_topic(kafka, "late")] == job.expected()


def test_06_sigterm_while_the_broker_is_away(job, proxy_to):
    job.create()
    proxy = proxy_to(job.broker)
    process = job.working(
        bootstrap_servers=proxy.bootstrap_servers,
        commit_interval="1h",
        shutdown_timeout="2s",
    )
    job.send(RECORDS)
    wait_until(lambda: metric(process, "records_total") == len(RECORDS), "every record")
    proxy.cut()
    assert process.terminate() == 0
    assert "nothing is lost" in process.log
    assert len(job.published()) < len(job.expected())
    job.finish()
    assert job.published() == job.expected()


def test_07_the_transactional_id_and_the_offsets_expire(own_kafka, unique, spawn, tmp_path):
    kafka = own_kafka(
        {
            "transactional.id.expiration.ms": 2000,
            "transaction.remove.expired.transaction.cleanup.interval.ms": 500,
        }
    )
    job = Job(kafka, unique, spawn, tmp_path).create()
    job.send(RECORDS[:1000])
    process = job.working()
    job.catch_up()
    wait_until(lambda: read_topic(kafka, "__transaction_state")[-1].value() is None, "expiry")
    job.send(RECORDS[1000:2000])
    job.catch_up()
    assert process.terminate() == 0
    # Offsets last a minute at the least. Deleting the group removes them as expiry does.
    wait_until(lambda: not job.members(), "an empty group")
    job.admin.delete_consumer_groups([job.group])[job.group].result()
    assert group_offset(job) is None
    job.send(RECORDS[2000:])
    assert "after 1,000 more updates" in job.finish().log
    assert job.published() == job.expected()


def test_08_the_input_ends_in_markers_and_aborted_records(job):
    producer = upstream(job.create())
    producer.begin_transaction()
    job.send(RECORDS, producer=producer)
    producer.commit_transaction(PATIENCE)
    job.finish()
    send_uncommitted(job, producer)
    producer.abort_transaction(PATIENCE)
    job.finish()
    for snapshot in job.snapshots():
        snapshot.unlink()
    process = job.working()
    assert "from the beginning, replaying 3,000 records" in process.log
    _, last_offset, *_ = send_uncommitted(job, producer)[-1]
    producer.abort_transaction(PATIENCE)
    wait_until(lambda: group_offset(job) == last_offset + 2, "a commit past the last marker")
    wait_until(lambda: metric(process, "lag_records") == 0, "no lag")
    assert metric(process, "records_total") == 0
    assert job.published() == job.expected()


def test_09_an_upstream_transaction_stays_open(job, proxy_to):
    job.create().send(RECORDS)
    producer = upstream(job)
    pending = send_uncommitted(job, producer)
    job.finish()
    for snapshot in job.snapshots():
        snapshot.unlink()
    proxy = proxy_to(job.broker)
    process = job.working(bootstrap_servers=proxy.bootstrap_servers)
    fetches = proxy.requests[Api.FETCH]
    wait_until(lambda: proxy.requests[Api.FETCH] > fetches + 3, "a chance to read too far")
    assert metric(process, "records_total") == 0
    assert job.published() == job.expected()
    producer.commit_transaction(PATIENCE)
    job.sent += pending
    job.catch_up()
    assert job.published() == job.expected()
    assert job.events()[-1]["size"] > 20


def test_recovery_waits_for_a_transaction_open_on_the_checkpoints_and_says_so(job):
    earlier = job.create().working()
    stranger = upstream(job)
    stranger.begin_transaction()
    stranger.produce(job.checkpoints, b"", b"stranger")
    assert stranger.flush(PATIENCE) == 0
    job.send(RECORDS)  # Their events become public, while their checkpoint is hidden.
    wait_until(lambda: metric(earlier, "records_total") == len(RECORDS), "every record")
    assert earlier.terminate() == 0
    process = job.start(request_timeout="2s", transaction_timeout="3s")
    process.wait_for_log("a transaction stays open at offset")
    assert probe(process, "/readyz") == 503
    stranger.abort_transaction(PATIENCE)
    process.wait_for_log("recovered")
    assert job.published() == job.expected()


def test_14_the_producers_queue_is_full(job, proxy_to):
    job.create().send([*RECORDS, *[b"bad"] * 50])
    proxy, queue = proxy_to(job.broker), {"kafka.queue.buffering.max.messages": 3}
    job.finish(bootstrap_servers=proxy.bootstrap_servers, transaction_timeout="2m", **queue)
    assert proxy.requests[Api.PRODUCE] >= (len(job.expected()) + 50) / 3
    assert job.published() == job.expected()
    assert len(job.dead_letters()) == 50
