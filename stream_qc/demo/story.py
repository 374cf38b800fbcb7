"""A generated stream: chance contacts come and go, while dense groups form and dissolve."""

import heapq
import random
from collections.abc import Iterator
from itertools import combinations, count, islice
from typing import NamedTuple

from stream_qc.updates import Op, Updates

_FIRST_SECOND = 1_700_000_000
_ACCOUNTS = [f"user{number}" for number in range(1, 301)]
_GROUP_SIZES = (6, 18)
_GROUP_DENSITY = 0.96
# In seconds of stream time. Each second has one chance contact.
_GROUP_INTERVAL = 500
_TIME_TO_FORM = 400
_GROUP_LIFE = 700
_CONTACT_LIFE = (200, 600)


class Change(NamedTuple):
    ts: int
    op: str
    u: str
    v: str


def story(seed: int) -> Iterator[Change]:
    """An endless stream in time order, the same for the same seed."""
    chance = random.Random(seed)
    planned: list[Change] = []

    def plan_edge(u: str, v: str, start: int, life: int) -> None:
        heapq.heappush(planned, Change(start, "add", u, v))
        heapq.heappush(planned, Change(start + life, "delete", u, v))

    for now in count(_FIRST_SECOND):
        if now % _GROUP_INTERVAL == 0:
            group = chance.sample(_ACCOUNTS, chance.randint(*_GROUP_SIZES))
            for u, v in combinations(group, 2):
                if chance.random() < _GROUP_DENSITY:
                    plan_edge(u, v, now + chance.randrange(_TIME_TO_FORM), _GROUP_LIFE)
        u, v = chance.sample(_ACCOUNTS, 2)
        plan_edge(u, v, now, chance.randint(*_CONTACT_LIFE))
        while planned[0].ts <= now:
            yield heapq.heappop(planned)


def story_updates(seed: int, records: int) -> Updates:
    """The start of a story, as one batch."""
    changes = islice(story(seed), records)
    return Updates.from_rows((u, v, Op[op.upper()], ts) for ts, op, u, v in changes)
