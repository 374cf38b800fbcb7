"""Records of a table's changes, and graphs that follow them without a broker."""

import json

from stream_qc.formats.messages import Decoder, Status
from stream_qc.graph_set import GraphSet
from stream_qc.raw_batch import RawBatch, Record
from tests.messages.records import APPENDED, settings_with


def record(key, value, topic="edges", headers=()):
    def encoded(data):
        if data is None or isinstance(data, bytes):
            return data
        return (data if isinstance(data, str) else json.dumps(data)).encode()

    return Record(topic, 0, 0, -1, int(APPENDED * 1000), encoded(key), encoded(value), headers)


def change(key, op, after=None, before=None, *, lsn=None, at=1, topic="edges"):
    """A Debezium event. A row is a dict, or its two ends."""

    def row(fields):
        return dict(zip("uv", fields, strict=True)) if isinstance(fields, str | tuple) else fields

    source = {"ts_ms": int(at * 1000), "lsn": lsn}
    event = {"op": op, "before": row(before), "after": row(after), "source": source}
    return record(key, event, topic)


class Follower:
    def __init__(self, *, fast=True, **overrides):
        self._fast = fast
        self.events, self.reasons, self.lacking, self.skipped = [], [], [], 0
        self._start(overrides)

    def _start(self, overrides):
        self._overrides, self.settings = overrides, settings_with(**overrides)
        self._decoder = Decoder(self.settings, fast=self._fast)
        self.set = GraphSet(self.settings, expire_idle=self.settings.expires_idle_graphs)

    def read(self, *records):
        decoded = self._decoder.decode(RawBatch.of(records), self.settings.per_key)
        valid = decoded.status == Status.VALID
        which = decoded.key_index[valid] if decoded.keys else None
        before = self.set.counts()["skipped"]
        fed = self.set.feed(decoded.keys or ["default"], which, decoded.updates[valid])
        self.events += [event for _, event in fed.events]
        self.reasons += decoded.reasons.values()
        self.lacking += decoded.lacking
        self.skipped += (decoded.status == Status.SKIPPED).sum()
        self.skipped += self.set.counts()["skipped"] - before
        return self

    def restart(self, **changes):
        states, extra = self.set.save()
        self._start(self._overrides | changes)
        self.set.restore(states, json.loads(json.dumps(extra)))
        return self

    @property
    def tracker(self):
        return self.set.trackers["default"]

    def edges(self, graph="default"):
        """Each edge as its ends in order, with a space between."""
        tracker = self.set.trackers.get(graph)
        return {" ".join(sorted(row[:2])) for row in tracker.edges().rows()} if tracker else set()
