"""Real Kafka behind the protocols of service/protocols.py."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager

from stream_qc.errors import TransientError
from stream_qc.events import Event
from stream_qc.kafka.checkpoint_log import KafkaCheckpointLog
from stream_qc.kafka.clients import Clients
from stream_qc.kafka.cluster import Cluster
from stream_qc.kafka.event_reader import read_events
from stream_qc.kafka.fetcher import KafkaFetcher, open_fetcher
from stream_qc.kafka.hidden_records import hidden_records
from stream_qc.kafka.membership import KafkaMembership
from stream_qc.kafka.sink import KafkaSink
from stream_qc.kafka.topic_creation import ensure_topic
from stream_qc.raw_batch import Record
from stream_qc.settings import Settings
from stream_qc.threads import briefly
from stream_qc.topics import Partition, Topic

# Per key, there is a consumer for each partition: each keeps less, and asks less often.
_PER_KEY_TUNING = {"queued.min.messages": 30_000, "fetch.wait.max.ms": 200}
_BYTES_OF_A_FETCH = 32 << 20  # Brokers send up to 55 MiB.


def _fair_fetches(partitions: int) -> dict[str, int]:
    """Leave room for every partition in each fetch: the merge stands still while one gets none."""
    share = min(max(_BYTES_OF_A_FETCH // partitions, 256 << 10), 1 << 20)
    return {"max.partition.fetch.bytes": share}


class KafkaBackend:
    def __init__(self, settings: Settings) -> None:
        self._clients = Clients(settings)
        self.cluster = Cluster(self._clients)

    def close(self) -> None:
        self.cluster.close()

    def ensure_topic(
        self,
        name: str,
        partitions: int,
        *,
        least_replicas: int,
        config: Mapping[str, str] | None = None,
        tuning: Mapping[str, str] | None = None,
    ) -> Topic:
        return ensure_topic(
            self.cluster,
            name,
            partitions,
            least_replicas=least_replicas,
            config=config,
            tuning=tuning,
        )

    def join(self, on_change: Callable[[set[int], bool], None]) -> KafkaMembership:
        return KafkaMembership(self._clients, on_change)

    @contextmanager
    def open_shard(
        self, shard: int, partitions: int, batch_bytes: int
    ) -> Iterator[tuple[KafkaFetcher, KafkaCheckpointLog, KafkaSink]]:
        clients = self._clients
        with ExitStack() as stack:
            tuning = _PER_KEY_TUNING if clients.settings.per_key else _fair_fetches(partitions)
            fetcher = stack.enter_context(open_fetcher(clients, tuning))
            sink = KafkaSink(clients, shard, batch_bytes)
            stack.callback(briefly, sink.close)
            try:
                yield fetcher, KafkaCheckpointLog(self.cluster, fetcher, shard), sink
            except TransientError:
                # Closing the sink and the next fence both abort. If Kafka sends the abort's marker
                # to a frozen broker, it waits 30 s before it tries the new leader.
                self.cluster.await_failover()
                raise

    def published(self) -> Iterator[list[Event]]:
        return read_events(self.cluster, until_end=True)

    def hidden_records(self, partitions: Collection[Partition]) -> Iterator[list[Record]]:
        return hidden_records(self.cluster, partitions)
