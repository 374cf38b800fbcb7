"""`replay`, on a real broker."""

import json
import random
import time

import pytest

from stream_qc.errors import StreamQCError, UsageError
from stream_qc.kafka.replay import replay
from stream_qc.updates import Op, Updates
from tests.messages.records import settings_with, validator
from tests.rows.table import Follower, record
from tests.support.processes import wait_until
from tests.support.proxy import Api
from tests.support.topics import create_topic, read_topic


def path_of(count, step=1.0):
    return Updates.from_rows([(i + 1, i, Op.ADD, 1e9 + i * step) for i in range(count)])


def settings_for(broker, topic, **more):
    return settings_with(bootstrap_servers=broker.bootstrap_servers, input_topic=topic, **more)


def flags_for(broker, topic):
    return "--bootstrap-servers", broker.bootstrap_servers, "--input-topic", topic


@pytest.fixture
def graph_file(tmp_path):
    rng = random.Random(1)
    names = ["ann", "李", "007", "back\\slash", *map(str, range(8))]
    lines = ["source,target,op,timestamp"]
    for _ in range(400):
        op, ts = rng.choice(["add", "add", "add", "delete"]), 1e9 + rng.randrange(10**8) / 10**5
        lines.append(",".join([*rng.sample(names, 2), op, str(ts)]))
    (tmp_path / "edges.csv").write_text("\n".join(lines), encoding="utf-8")
    return tmp_path / "edges.csv"


@pytest.mark.parametrize("message_format", ["json", "text", "debezium", "avro"])
def test_consume_gives_the_events_of_run(
    broker, unique, spawn, graph_file, message_format, request
):
    out = f"{unique}-out"
    flags = [*flags_for(broker, unique), "--window", "200s", "--output-topic", out]
    flags += ["--group-id", unique, "--metrics-port", "0"]
    expected = spawn("run", graph_file, *flags)
    expected.succeed()
    flags += ["--set", f"message_format={message_format}"]
    if message_format == "avro":
        url = request.getfixturevalue("registry").url
        flags += ["--set", f"schema_registry_url={url}", "--set", "event_format=avro"]
    spawn("replay", graph_file, *flags).succeed()
    spawn("consume", "--until-end", *flags).succeed()
    watch = spawn("watch", "--until-end", *flags)
    watch.succeed()

    events = [json.loads(line) for line in watch.output.splitlines()]
    assert len(events) > 10
    validator("event.schema.json").validate(events[-1])
    assert events[-1]["source"]["topic"] == unique
    without_source = [event | {"source": None} for event in events]
    assert without_source == [json.loads(line) for line in expected.output.splitlines()]


@pytest.mark.parametrize("engine", [{"link_within": 60}, {"min_count": 2}], ids=str)
def test_replayed_changes_are_no_rows_and_pass_the_filters(broker, unique, engine):
    chosen = {"message_format": "debezium", "where": "type=share", "graph_field": "site"} | engine
    updates = Updates.from_rows([(u, "x", Op.ADD, 1e9) for u in "abab"])
    replay(updates, settings_for(broker, unique, **chosen), graph="shop", partitions=3)
    sent = read_topic(broker, unique)
    graph = Follower(**chosen).read(*(record(each.key(), each.value()) for each in sent))
    assert graph.edges("shop") == ({"a b"} if "link_within" in engine else {"a x", "b x"})
    assert len({(json.loads(each.value())["after"]["u"], each.partition()) for each in sent}) == 2


def test_records_are_stamped_now_and_keyed_by_edge(broker, unique):
    started = time.time()
    assert replay(path_of(2), settings_for(broker, unique)) == 2
    records = read_topic(broker, unique)
    assert [(record.key(), json.loads(record.value())) for record in records] == [
        (b"0 1", {"op": "add", "u": 1, "v": 0, "ts": 1e9}),
        (b"1 2", {"op": "add", "u": 2, "v": 1, "ts": 1e9 + 1}),
    ]
    assert records[0].timestamp()[1] / 1000 > started - 1


# Java's Utils.murmur2 of each key, as Apache Kafka's own tests give it.
@pytest.mark.parametrize(("graph", "murmur2"), [("foobar", -790332482), ("abc", 479470107)])
def test_a_graph_lands_where_a_java_producer_puts_it(broker, unique, graph, murmur2):
    replay(path_of(5), settings_for(broker, unique), graph=graph, partitions=7)
    places = {(record.key(), record.partition()) for record in read_topic(broker, unique)}
    assert places == {(graph.encode(), (murmur2 & 0x7FFFFFFF) % 7)}


def test_a_full_queue_and_a_lost_reply_lose_nothing(apache_kafka, unique, proxy_to):
    proxy = proxy_to(apache_kafka)
    dropped = proxy.drop_reply(Api.PRODUCE, skip=2)
    small_queue = {"queue.buffering.max.messages": 100, "linger.ms": 0}
    replay(path_of(3000), settings_for(proxy, unique, kafka=small_queue))
    assert dropped.is_set()
    assert [json.loads(r.value())["v"] for r in read_topic(apache_kafka, unique)] == [*range(3000)]


def test_batches_fit_the_topics_limit_and_a_refused_record_is_an_error(apache_kafka, unique):
    create_topic(apache_kafka, unique, config={"max.message.bytes": "2000"})
    assert replay(path_of(500), settings_for(apache_kafka, unique)) == 500
    too_large = Updates.from_rows([("x" * 4000, 1, Op.ADD, None)])
    with pytest.raises(StreamQCError, match=r"(?i)size too large.*part of the updates"):
        replay(too_large, settings_for(apache_kafka, unique))


@pytest.mark.parametrize("pace", [{"rate": 20}, {"speed": 200}])
def test_no_record_leaves_before_its_time(broker, unique, pace):
    started = time.time()
    replay(path_of(8, step=10), settings_for(broker, unique), **pace)
    stamps = [record.timestamp()[1] / 1000 - started for record in read_topic(broker, unique)]
    assert len(stamps) == 8
    assert all(stamp > i / 20 - 0.002 for i, stamp in enumerate(stamps))


def test_a_signal_stops_it_cleanly(broker, unique, spawn, graph_file):
    process = spawn("replay", graph_file, "--rate", "0.001", *flags_for(broker, unique))
    wait_until(lambda: read_topic(broker, unique), "the first record")
    assert process.terminate() == 0
    assert "sent 1 of 400 records" in process.log


@pytest.mark.parametrize(
    ("row", "options", "overrides", "complaint"),
    [
        ((1, 2, Op.ADD, 1.7e12), {}, {}, "--time-unit"),
        ((1, 2, Op.ADD, None), {"speed": 2}, {}, "needs times"),
        ((1, 2, Op.ADD, 1), {"speed": 2, "rate": 2}, {}, "give one of them"),
        ((1, 2, Op.ADD, 1), {"graph": ""}, {}, "--graph takes"),
        (("a b", 2, Op.ADD, 1), {}, {"message_format": "text"}, "'a b' cannot be a word"),
        ((0, 0, Op.TICK, 1), {}, {"message_format": "debezium"}, "cannot carry a tick"),
    ],
)
def test_what_cannot_be_sent_is_refused_first(broker, unique, row, options, overrides, complaint):
    updates = Updates.from_rows([row])
    with pytest.raises(UsageError, match=complaint):
        replay(updates, settings_for(broker, unique, **overrides), **options)
    assert read_topic(broker, unique) == []


@pytest.mark.parametrize("flag", ["--speed=fast", "--speed=0x", "--rate=nan"])
def test_a_wrong_pace_is_named(broker, unique, spawn, graph_file, flag):
    process = spawn("replay", graph_file, flag, *flags_for(broker, unique))
    assert process.wait() == 2
    assert "takes a positive number" in process.log


def test_a_broker_that_goes_away_is_an_error(apache_kafka, unique, proxy_to):
    proxy = proxy_to(apache_kafka)
    impatient = settings_for(proxy, unique, kafka={"message.timeout.ms": 1000})
    with pytest.raises(StreamQCError, match=r"(?i)timed out.*part of the updates"):
        replay(path_of(100_000), impatient, rate=1000, report=lambda sent: proxy.cut())
