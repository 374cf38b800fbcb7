"""What stream-qc is compared with on Kafka: baselines.py NAME SERVERS TOPIC RECORDS [FILE].

Each runs as a process of its own, and imports nothing from stream-qc, since Quix Streams needs an
environment with an older Kafka client.
"""

import gc
import pickle
import sys
import uuid
from pathlib import Path

from confluent_kafka import OFFSET_BEGINNING, Consumer, Producer, TopicPartition


def bare_consume(servers: str, topic: str, records: int) -> None:
    """Take each value, with the garbage collector off and no group to join."""
    gc.disable()
    consumer = Consumer(
        {
            "bootstrap.servers": servers,
            "group.id": uuid.uuid4().hex,
            "enable.auto.commit": False,
            "enable.auto.offset.store": False,
            "fetch.queue.backoff.ms": 10,
        }
    )
    consumer.list_topics(topic, 10)
    consumer.assign([TopicPartition(topic, 0, OFFSET_BEGINNING)])
    while records > 0:
        messages = consumer.consume(min(records, 10_000), 1)
        for message in messages:
            message.value()
        records -= len(messages)
    consumer.close()


def bare_produce(servers: str, topic: str, records: int, file: str) -> None:
    """Send ready-made keys and values, the same ones over and over."""
    gc.disable()
    ready = pickle.loads(Path(file).read_bytes())
    producer = Producer(
        {"bootstrap.servers": servers, "linger.ms": 50, "delivery.report.only.error": True}
    )
    produce = producer.produce
    for start in range(0, records, len(ready)):
        for key, value in ready[: records - start]:
            while True:
                try:
                    produce(topic, value, key)
                    break
                except BufferError:
                    producer.poll(0.005)
    if producer.flush(60):
        sys.exit("the broker did not take every record")


def quix(servers: str, topic: str, records: int) -> None:
    """Parse each JSON value, with exactly-once on."""
    from quixstreams import Application

    application = Application(
        broker_address=servers,
        consumer_group=uuid.uuid4().hex,
        auto_offset_reset="earliest",
        processing_guarantee="exactly-once",
        loglevel="WARNING",
    )
    application.dataframe(application.topic(topic, value_deserializer="json"))
    application.run(count=records, collect=False)


if __name__ == "__main__":
    name, servers, topic, records, *rest = sys.argv[1:]
    {f.__name__: f for f in (bare_consume, bare_produce, quix)}[name](
        servers, topic, int(records), *rest
    )  # type: ignore[operator]
