"""Decides whether one graph's events are true to its records. Imports nothing of the product."""

import json
from bisect import bisect_left
from collections import OrderedDict, defaultdict
from itertools import chain, combinations
from typing import NamedTuple

from tests.engine.group_model import GroupModel, type_of


class ViolationError(AssertionError):
    """A guarantee does not hold."""


class Record(NamedTuple):
    partition: int
    offset: int
    edge: tuple[str, str]  # The smaller name first.
    present: bool
    ts: float


def require(holds, problem, evidence=""):
    if not holds:
        raise ViolationError(f"{problem}: {evidence}")


def is_dense(members, inside, alpha):
    """Whether these edges make the members a quasi-clique in which each has an edge."""
    pairs = len(members) * (len(members) - 1) // 2
    enough = len(inside) * alpha.denominator >= alpha.numerator * pairs
    return enough and set(chain.from_iterable(inside)) == members


def judge_history(events):
    """No event is lost or repeated: each follows from the one before."""
    before, update = set(), 0
    for seq, event in enumerate(events, 1):
        members = set(event["members"])
        joined, left = members - before, before - members
        require(event["seq"] == seq, f"seq {seq} is due", event)
        require(event["update"] > update, "update does not advance", event)
        require(joined or left, "the members did not change", event)
        told = [set(event["joined"]), set(event["left"]), event["size"], event["type"]]
        truth = [joined, left, len(members), type_of(before, members)]
        require(told == truth, "the event does not follow from the one before", event)
        before, update = members, event["update"]


def judge_in_order(records, events, alpha, window=None):
    """For records that share a partition: checks the published set after every one."""
    judge_history(events)
    due = {event["update"]: event for event in events}
    added_at = OrderedDict()
    members, inside = set(), set()
    for update, record in enumerate(records, 1):
        removed = [] if record.present else [record.edge]
        while window and added_at and next(iter(added_at.values())) <= record.ts - window:
            removed.append(added_at.popitem(last=False)[0])
        weakened = not inside.isdisjoint(removed)
        inside.difference_update(removed)
        added_at.pop(record.edge, None)
        if record.present:
            added_at[record.edge] = record.ts
            if members.issuperset(record.edge):
                inside.add(record.edge)
        holds = not (weakened and not is_dense(members, inside, alpha))
        if event := due.pop(update, None):
            require(not holds or event["size"] > len(members), "a needless event", event)
            require(_origin(event) == record[:2], f"the cause is {record}", event)
            require(event["ts"] == record.ts, f"stream time is {record.ts}", event)
            members = set(event["members"])
            inside = {edge for edge in combinations(sorted(members), 2) if edge in added_at}
            require(event["edges"] == len(inside), f"it has {len(inside)} edges", event)
            holds = is_dense(members, inside, alpha)
        require(holds and (members or not added_at), "the published set is untrue after", record)
    require(not due, "events after the last record", due)


def judge_groups(records, published, alpha, window, rules):
    """Under `track: all`, for one graph's keys and values on a compacted topic."""
    events, due = [json.loads(value) for _, value in published if value], []
    for event in events:
        require(_origin(event) == records[event["update"] - 1][:2], "a wrong source", event)
        key = f"{event['graph']}/{event['group']}"
        due += [(key, True), *[(key, False)] * (event["type"] == "vanished")]
    require([(key, bool(value)) for key, value in published] == due, "wrong keys or tombstones")
    rows = [(*record.edge, not record.present, record.ts) for record in records]
    GroupModel(alpha, window=window, **rules).judge(rows, events)


def _origin(event):
    require(event["source"], "an event with no cause", event)
    return event["source"]["partition"], event["source"]["offset"]


class _Moment(NamedTuple):
    update: int
    known: dict[int, int]  # Partition -> how many of its records are applied.
    event: dict | None


def judge_merged(partitions, commits, events, alpha):
    """For one graph on several partitions, whose interleaving only the consumer knows.

    A commit tells how far each partition was read, so there the check is exact. An event tells
    it for its own partition, and the total: it must be true at some point that fits these and
    the events and commits around it.
    """
    judge_history(events)
    offsets = [[record.offset for record in records] for records in partitions]
    moments = []
    for event in events:
        partition, offset = _origin(event)
        known = {partition: bisect_left(offsets[partition], offset + 1)}
        moments.append(_Moment(event["update"], known, event))
    for commit in commits:
        known = dict(enumerate(map(bisect_left, offsets, commit)))
        moments.append(_Moment(sum(known.values()), known, None))
    moments.sort(key=lambda moment: moment.update)
    lows = _carry(moments, [0] * len(partitions))
    highs = _carry(moments[::-1], list(map(len, partitions)))[::-1]

    log = _EdgeLog(partitions)
    members = set()
    for moment, low, high in zip(moments, lows, highs, strict=True):
        if moment.event:
            members = set(moment.event["members"])
        # An empty answer claims that the whole graph is empty.
        edges = combinations(sorted(members), 2) if members else log.edges()
        true_somewhere = any(
            is_dense(members, inside, alpha)
            and (not moment.event or moment.event["edges"] == len(inside))
            for inside in _joint_states(log.stretches(edges, low, high), moment.update)
        )
        require(true_somewhere, f"{sorted(members)} is untrue between {low} and {high}", moment)


def _carry(moments, positions):
    bounds = []
    for moment in moments:
        positions = [moment.known.get(partition, at) for partition, at in enumerate(positions)]
        bounds.append(positions)
    return bounds


class _EdgeLog:
    """Each edge's records. One edge's records share a partition."""

    def __init__(self, partitions):
        self._changes = defaultdict(list)
        for records in partitions:
            for position, record in enumerate(records):
                self._changes[record.edge].append((position, record))

    def edges(self):
        return self._changes.keys()

    def stretches(self, edges, low, high):
        """For each partition, `(first, last, present)`: which of the edges it holds when from
        `first` to `last` of its records are applied."""
        present, ahead = [set() for _ in low], [[] for _ in low]
        for edge in edges:
            if changes := self._changes.get(edge):
                partition = changes[0][1].partition
                start = bisect_left(changes, (low[partition],))
                if start and changes[start - 1][1].present:
                    present[partition].add(edge)
                ahead[partition] += changes[start : bisect_left(changes, (high[partition],))]
        return [list(_split(*each)) for each in zip(present, ahead, low, high, strict=True)]


def _split(present, changes, first, last):
    for position, record in sorted(changes):
        yield first, position, present
        present = present | {record.edge} if record.present else present - {record.edge}
        first = position + 1
    if first <= last:
        yield first, last, present


def _joint_states(stretches, total, least=0, most=0, present=frozenset()):
    """The edges present under each choice of one stretch a partition that can sum to `total`."""
    if not stretches:
        if total <= most:
            yield present
        return
    for first, last, own in stretches[0]:
        if least + first <= total:
            yield from _joint_states(
                stretches[1:], total, least + first, most + last, present | own
            )
