"""The guarantees of `track: all` in plain Python. It imports nothing of the product."""

from collections import OrderedDict, defaultdict
from fractions import Fraction
from itertools import groupby


def same_group(a, b):
    return 2 * len(a & b) > min(len(a), len(b))


def holder_of_most(members, groups):
    return next(
        (id_ for id_, held in groups.items() if 2 * len(held & members) > len(members)), None
    )


def type_of(before, after):
    if not before or not after:
        return "appeared" if after else "vanished"
    return "grew" if after > before else "shrank" if after < before else "changed"


class GroupModel:
    """A graph, and the groups that a reader of its events holds. Times must not run back."""

    def __init__(
        self, alpha=0.9, min_attachment=0.5, min_size=5, slack=0, window=None, max_groups=None
    ):
        self.alpha, self.attachment, self.slack = (
            Fraction(str(share)) for share in (alpha, min_attachment, slack)
        )
        self.min_size, self.window, self.max_groups = min_size, window, max_groups
        self.neighbours, self.added_at = defaultdict(set), OrderedDict()
        self.groups, self.seq, self.last_id = {}, 0, 0

    def valid(self, members, *, staying=False):
        slack, others = self.slack if staying else 0, len(members) - 1
        ties = self.ties(members)
        return (
            len(members) >= max(2, self.min_size - bool(slack))
            and sum(ties) >= (self.alpha - slack) * len(members) * others
            and min(ties) >= max(1, (self.attachment - slack) * others)
        )

    def ties(self, members):
        return [len(self.neighbours[member].intersection(members)) for member in members]

    def evidence(self, members):
        return []

    def change(self, u, v, deleted=False, ts=None):
        """Apply one record to the graph, and return the edges that it took away."""
        edge, gone = frozenset((str(u), str(v))), []
        while (
            self.window and self.added_at and next(iter(self.added_at.values())) <= ts - self.window
        ):
            gone.append(self.added_at.popitem(last=False)[0])
        if self.added_at.pop(edge, "absent") != "absent" and deleted:
            gone.append(edge)
        for a, b in gone:
            self.neighbours[a].discard(b)
            self.neighbours[b].discard(a)
        if not deleted and len(edge) == 2:
            self.added_at[edge] = ts
            self.neighbours[str(u)].add(str(v))
            self.neighbours[str(v)].add(str(u))
        return gone

    def broken_by(self, gone):
        return {
            id_
            for id_, members in self.groups.items()
            if any(edge <= members for edge in gone) and not self.valid(members, staying=True)
        }

    def accept(self, events, broken=()):
        """Take the events of one record, which has broken these groups."""
        after = {event["group"]: set(event["members"]) for event in events}
        before = {id_: self.groups.get(id_, set()) for id_ in after}
        assert len(after) == len(events), "a group has two events"
        assert after.keys() >= set(broken), "a broken group has no event"
        old_sizes, new_sizes = (sorted(map(len, s.values()), reverse=True) for s in (before, after))
        assert broken or new_sizes > old_sizes, "needless events"
        born = [after[id_] for id_ in after if not before[id_]]
        ended = [before[id_] for id_ in after if not after[id_]]
        assert not any(same_group(a, b) for a in born for b in ended), "a group has a new id"

        earlier = self.groups
        self.groups = {id_: members for id_, members in (earlier | after).items() if members}
        everyone = [member for members in self.groups.values() for member in members]
        assert len(everyone) == len(set(everyone)), "groups overlap"
        assert len(self.groups) <= (self.max_groups or len(everyone))
        for event in events:
            self._check(event, before[event["group"]], after[event["group"]], earlier)

    def _check(self, event, before, after, earlier):
        self.seq += 1
        if not before:
            self.last_id += 1
            assert event["group"] == self.last_id, "ids do not count the births"
        assert before != after
        assert not (before and after) or same_group(before, after), "an id has moved on"
        assert not after or self.valid(after, staying=after < before), "a group is not valid"
        ties = self.ties(event["members"])
        truth = {
            "seq": self.seq,
            "type": type_of(before, after),
            "size": len(after),
            "ties": ties,
            "edges": sum(ties) // 2,
            "density": sum(ties) / max(len(after) * (len(after) - 1), 1),
            "joined": [member for member in event["members"] if member not in before],
            "split_from": None if before else holder_of_most(after, earlier),
            "merged_into": None if after else holder_of_most(before, self.groups),
            "evidence": self.evidence(after),
        }
        assert {field: event[field] for field in truth} == truth
        assert sorted(event["left"]) == sorted(before - after)

    def judge(self, rows, events):
        """Check the groups after each of these (u, v, deleted, ts) rows, the graph's first."""
        due = {at: list(own) for at, own in groupby(events, lambda event: event["update"])}
        for update, row in enumerate(rows, 1):
            broken = self.broken_by(self.change(*row))
            if update in due or broken:
                self.accept(due.pop(update, []), broken)
        assert not due, "events out of order"
        assert self.seq == len(events), "events out of order"
        return self
