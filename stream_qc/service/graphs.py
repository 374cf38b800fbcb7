"""The graphs of one shard, with their figures for the metrics and what the log says of them."""

import logging
import math
import time
from collections import Counter
from collections.abc import Callable, Mapping
from datetime import timedelta

from stream_qc.event_builders import density
from stream_qc.events import Event, GroupEvent, Published
from stream_qc.formats.messages.reading import DEFAULT_GRAPH
from stream_qc.graph_set import Fed, GraphSet, MassExpiry
from stream_qc.input.batch import Batch, Records
from stream_qc.service.link_log import LinkLog
from stream_qc.service.metrics import Metrics, ShardGauges
from stream_qc.settings import Settings
from stream_qc.text import quoted

log = logging.getLogger(__name__)

_LEAST_EDGES_TO_PREPARE = 1_000_000
# Clocks differ a little, and after a quiet spell any record expires much.
_HARMLESS_LEAD_SECONDS = 60
_HARMLESS_LEAD_SHARE = 0.1  # Of the window.
_SECONDS_BETWEEN_WARNINGS = 10
_SECONDS_BETWEEN_LIMIT_WARNINGS = 600


class Graphs:
    def __init__(
        self, settings: Settings, shard: int, metrics: Metrics, shard_of: dict[str, int]
    ) -> None:
        """`shard_of` is shared by an instance's shards, and tells in which each graph was seen."""
        self.set = GraphSet(settings, expire_idle=settings.expires_idle_graphs)
        self._settings = settings
        self._shard = shard
        self._metrics = metrics
        self._shard_of = shard_of
        self._misplaced: set[str] = set()
        self._counted: Counter[str] = Counter()
        self._warned_at = self._told_of_limit_at = -math.inf
        self._link_log = LinkLog(settings, self.set)

    def apply(self, batch: Batch) -> list[tuple[int, Event]]:
        """Apply new records. Return each event with the row that caused it."""
        events, mass_expiries = self.replay(batch.valid)
        if mass_expiries:
            self._note_future_records(batch, mass_expiries)
        if truncates := batch.valid.updates.truncates():
            self._note_truncate(batch, truncates[-1])
        return events

    def replay(self, records: Records) -> Fed:
        if not len(records):
            return Fed([], [])
        fed = self.set.feed(records.keys or [DEFAULT_GRAPH], records.key_index, records.updates)
        if self._settings.per_key:
            self._claim({event.graph for _, event in fed.events if event.seq == 1})
        return fed

    def adopt(self, answers: Mapping[str, Published]) -> list[Event]:
        """Take the published answers as the graphs' own; correct those that do not hold."""
        # Under other settings, a replay may find groups in a graph that has published none.
        unpublished = {
            graph: Published(0, 0, [])
            for graph, seq in self.set.seqs().items()
            if graph not in answers and (seq or self._settings.tracks_all)
        }
        corrections = [
            event
            for graph, published in sorted({**answers, **unpublished}.items())
            for event in self.set.adopt(graph, published)
        ]
        # The answers of an earlier track end first, as graph a/1 has the key of a's group 1.
        corrections.sort(key=lambda e: isinstance(e, GroupEvent) == self._settings.tracks_all)
        self._claim({*answers, *(event.graph for event in corrections)})
        self._counted = self.set.counts()  # What was replayed has been counted before.
        self.set.take_cut_items()
        return corrections

    def warn_of_links(self, *, at_once: bool = False) -> None:
        self._link_log.write(at_once=at_once)

    def preparation(self) -> Callable[[], None] | None:
        """Return a task that gets a snapshot's memory ready, if the copy would else take long."""
        tracker = None if self._settings.names_graphs else self.set.trackers.get(DEFAULT_GRAPH)
        large = tracker is not None and tracker.edge_count >= _LEAST_EDGES_TO_PREPARE
        return tracker.prepare_state if tracker is not None and large else None

    def report(self, gauges: ShardGauges) -> int:
        """Return how many valid records have been skipped since the last report.

        Only the graphs know that one, such as a tombstone, had no row to remove.
        """
        metrics, counts = self._metrics, self.set.counts()
        for seconds in self.set.take_rebuild_seconds():
            metrics.rebuild.observe(seconds)
        news, self._counted = counts - self._counted, counts
        metrics.expired_edges.inc(news.pop("expired", 0))
        if self._settings.links:
            self._link_log.note(news)
            for name, counter in metrics.link_counts.items():
                counter.inc(news.pop(name, 0))
        for outcome, count in news.items():
            metrics.records.labels(outcome).inc(count)
        totals = self.set.totals()
        gauges.graphs, gauges.vertices, gauges.edges = totals.graphs, totals.vertices, totals.edges
        gauges.supports, gauges.rows = totals.supports, totals.rows
        gauges.answer = totals.answer_size, density(totals.answer_edges, totals.answer_size)
        if self._settings.tracks_all:
            self._report_groups(gauges)
        return news["skipped"]

    def _report_groups(self, gauges: ShardGauges) -> None:
        sizes: Counter[int] = Counter()
        left_out, example = 0, ""
        for graph, tracker in self.set.trackers.items():
            sizes.update(tracker.group_sizes())
            if tracker.groups_left_out:
                left_out, example = left_out + tracker.groups_left_out, graph
        gauges.group_sizes, gauges.groups_left_out = sizes, left_out
        if left_out and time.monotonic() - self._told_of_limit_at > _SECONDS_BETWEEN_LIMIT_WARNINGS:
            self._told_of_limit_at = time.monotonic()
            log.warning(
                "max_groups %d keeps smaller groups from being published: %d just now, as in "
                "graph %s",
                *(self._settings.max_groups, left_out, quoted(example)),
            )

    def _claim(self, graphs: set[str]) -> None:
        for graph in graphs - self._misplaced:
            if (other := self._shard_of.setdefault(graph, self._shard)) != self._shard:
                self._misplaced.add(graph)
                log.error(
                    "graph %s has records in partitions %d and %d, which are followed as two "
                    "graphs of one name. Give every record a key, and every producer the same "
                    "partitioner",
                    *(quoted(graph), other, self._shard),
                )

    def _note_truncate(self, batch: Batch, row: int) -> None:
        line = "the record in topic %s, partition %d, offset %d truncated its table"
        # Under links, a few rows make many edges.
        if any(
            each.edge_count > each.row_count and not (self._settings.links and each.row_count)
            for each in self.set.trackers.values()
        ):
            log.warning(
                f"{line}, but edges that no keyed row gave stay in the graph. If they are that "
                "table's, as when it has no primary key, start anew under another group_id",
                *batch.place(row),
            )
        else:
            log.info(line, *batch.place(row))

    def _note_future_records(self, batch: Batch, expiries: list[MassExpiry]) -> None:
        records, now = batch.valid, time.time()
        harmless = min(_HARMLESS_LEAD_SECONDS, _HARMLESS_LEAD_SHARE * (self._settings.window or 0))
        for row, graph, expired, edges in {each.row: each for each in expiries}.values():
            # A producer with a wrong clock may have set the Kafka timestamp too.
            stamp = float(records.timestamp_ms[row]) / 1000
            lead = float(records.updates.ts[row]) - (min(stamp, now) if stamp >= 0 else now)
            if not lead > harmless:
                continue
            self._metrics.future_records.inc()
            if time.monotonic() - self._warned_at > _SECONDS_BETWEEN_WARNINGS:
                self._warned_at = time.monotonic()
                log.warning(
                    "the record in topic %s, partition %d, offset %d is %s ahead of the clock, and "
                    "expired %d of the %d edges of graph %s. Mend its producer's clock, and lower "
                    "max_clock_skew (now %s) to set such records aside",
                    *batch.place(row),
                    timedelta(seconds=round(min(lead, 1e12))),
                    *(expired, edges, quoted(graph), self._settings.skew_in_words),
                )
