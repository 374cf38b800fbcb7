"""Runs replay, consume and follow together, until the last record has had its effect."""

from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import asdict, replace
from threading import Event as StopFlag

from stream_qc.embedded.broker import EmbeddedBroker
from stream_qc.events import Event
from stream_qc.kafka.backend import KafkaBackend
from stream_qc.kafka.clients import Clients
from stream_qc.kafka.cluster import Cluster
from stream_qc.kafka.event_reader import follow
from stream_qc.kafka.replay import replay
from stream_qc.kafka.topic_creation import ensure_topic
from stream_qc.service.service import Service
from stream_qc.settings import Settings
from stream_qc.settings.messages import MessageSettings
from stream_qc.settings.service import DEFAULT_METRICS_PORT
from stream_qc.topics import Partition
from stream_qc.updates import Updates


@contextmanager
def on_embedded_broker(settings: Settings) -> Iterator[Settings]:
    """The settings, cut off from any real cluster, registry or snapshot store that they name."""
    with EmbeddedBroker() as broker:
        # The default port may belong to a real consumer on this machine.
        port = None if settings.metrics_port == DEFAULT_METRICS_PORT else settings.metrics_port
        yield replace(
            settings,
            **asdict(MessageSettings()),
            bootstrap_servers=broker.bootstrap_servers,
            input_topic=settings.input_topics[0],
            kafka={},
            oauth_callback=None,
            replication_factor=None,
            snapshot_dir=str(broker.directory / "snapshots"),
            snapshot_options={},
            metrics_port=port,
        )


def play(
    updates: Updates, settings: Settings, rate: float | None, stop: StopFlag
) -> Generator[list[Event], None, None]:
    """Yields the events by the batch, as they are read back from the output topic."""
    cluster = Cluster(Clients(settings))
    for topic in (settings.input_topic, settings.output_topic):
        ensure_topic(cluster, topic)

    def send_and_count_events() -> int:
        sent = replay(updates, settings, rate=rate, stop=stop)
        only = [Partition(settings.input_topic, 0)]
        while sum(each.offset for each in cluster.group_offsets(only).values()) < sent:
            if stop.wait(0.1):
                break
        return sum(map(len, follow(settings, stop=stop, until_end=True)))

    with (
        closing(cluster),
        Service(settings, KafkaBackend).running() as service,
        ThreadPoolExecutor(1) as background,
        closing(follow(settings, stop=stop)) as batches,
    ):
        published, seen = background.submit(send_and_count_events), 0
        try:
            for events in batches:
                yield events
                seen += len(events)
                service.check()
                if published.done() and seen >= published.result():
                    break
        finally:
            stop.set()
