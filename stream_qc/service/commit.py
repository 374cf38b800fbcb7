"""Publishes a shard's work in one transaction: all of it or none."""

import time
from collections import Counter
from dataclasses import dataclass, field

from stream_qc.errors import RecordTooLargeError, StreamQCError, TransientError
from stream_qc.events import Event, GroupEvent
from stream_qc.formats.messages import make_event_encoder
from stream_qc.input.batch import BadRecord
from stream_qc.input.dead_letters import dead_letter
from stream_qc.service.metrics import Metrics
from stream_qc.service.protocols import Sink
from stream_qc.service.topics import Topics, offsets_mark
from stream_qc.settings import Settings
from stream_qc.state.checkpoint import Checkpoint
from stream_qc.state.checkpoint_records import CheckpointRecords, encode_records

# A transaction with fewer events is never slow because of their number.
_EVENTS_OF_A_BURST = 50_000


@dataclass
class Transaction:
    events: list[Event] = field(default_factory=list)
    caused_at_ms: list[int] = field(default_factory=list)  # Kafka timestamps, for the metrics.
    bad: list[BadRecord] = field(default_factory=list)
    records: CheckpointRecords = field(default_factory=CheckpointRecords)


class Committer:
    def __init__(self, settings: Settings, topics: Topics, sink: Sink, metrics: Metrics) -> None:
        self._settings = settings
        self._topics = topics
        self._sink = sink
        self._metrics = metrics
        self._encode = make_event_encoder(settings)

    def commit(self, work: Transaction) -> Checkpoint:
        """Return the checkpoint that now holds."""
        started, checkpoint = time.perf_counter(), work.records.checkpoint
        assert checkpoint
        try:
            self._publish(work, checkpoint)
        except RecordTooLargeError as error:
            raise self._too_large(error.topic) from None
        except TransientError as error:
            timed_out = time.perf_counter() - started > self._settings.transaction_timeout
            if timed_out and len(work.events) >= _EVENTS_OF_A_BURST:
                self._topics.check()  # If Kafka does not answer, the burst is not to blame.
                raise self._too_many(len(work.events), error) from None
            raise
        self._count(work, time.perf_counter() - started)
        return checkpoint

    def _publish(self, work: Transaction, checkpoint: Checkpoint) -> None:
        settings, sink, shard = self._settings, self._sink, checkpoint.shard
        # 1. Records of a recreated topic, or of keys that have moved, must never be published.
        #    Only a lookup made after they were fetched can tell. Any live broker answers it.
        self._topics.check()
        # 2. The transaction opens only now, so a slow batch never holds readers up.
        sink.begin()
        # 3. The checkpoint shares the events' fate, which is what makes them exactly once. It
        #    lands first, so that recovery meets any transaction that the broker leaves open.
        for key, value in encode_records(work.records, checkpoint.group, shard):
            sink.send(settings.checkpoint_topic_name, key, value, partition=shard)
        if work.events or work.bad:
            sink.flush()
        for event in work.events:
            self._send(event, checkpoint)
        limit = min(self._topics.dead_letter_limit, sink.size_limit)
        for record in work.bad:
            key, value, headers = dead_letter(record, limit)
            sink.send(settings.dead_letter_topic_name, key, value, headers=headers)
        # 4. Group offsets serve lag monitors. Recovery does not trust them: they expire.
        sink.send_offsets(checkpoint.offsets, offsets_mark(settings))
        # 5. If this fails, only the checkpoint topic can tell whether it took effect.
        sink.commit()

    def _send(self, event: Event, checkpoint: Checkpoint) -> None:
        topic, key, partition = self._settings.output_topic, event.graph.encode(), -1
        if isinstance(event, GroupEvent):
            # A graph's events stay in order, on the partition that its own name would choose.
            assert checkpoint.output_partitions
            partition = self._sink.partition_of(key, checkpoint.output_partitions)
            key = b"%b/%d" % (key, event.group)
        self._sink.send(topic, key, self._encode(event), partition=partition)
        ends_key = event.type == "vanished" and (partition >= 0 or self._settings.tracks_all)
        if ends_key and self._topics.output_is_compacted:
            self._sink.send(topic, key, None, partition=partition)

    def _count(self, work: Transaction, seconds: float) -> None:
        metrics, now = self._metrics, time.time()
        metrics.commit.observe(seconds)
        metrics.last_commit.set(now)
        metrics.dead_letters.inc(len(work.bad))
        for kind, count in Counter(event.type for event in work.events).items():
            metrics.events.labels(kind).inc(count)
        for caused_at in work.caused_at_ms:
            if caused_at >= 0:
                metrics.event_delay.observe(max(now - caused_at / 1000, 0))

    def _too_many(self, events: int, cause: TransientError) -> StreamQCError:
        return StreamQCError(
            f"a burst of {events:,} events did not fit into one transaction of "
            f"{self._settings.transaction_timeout:g} s ({cause}); nothing is lost. Raise "
            "transaction_timeout, or lower batch_records, and start again"
        )

    def _too_large(self, topic: str) -> StreamQCError:
        if topic == self._settings.dead_letter_topic_name:
            return StreamQCError(
                f"a dead letter is too large for topic {topic}. Set max_dead_letter_bytes to the "
                "topic's max.message.bytes"
            )
        return StreamQCError(
            f"an event is too large for topic {topic}; nothing is lost. Raise max.message.bytes "
            "on that topic (and kafka.message.max.bytes or kafka.queue.buffering.max.kbytes, if "
            "you set them), and start again"
        )
