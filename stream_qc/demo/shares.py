"""A generated day of accounts that share URLs: innocent traffic, and a few rings planted in it."""

import csv
import io
import random
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from itertools import accumulate
from typing import NamedTuple

from stream_qc.updates import Op, Updates

_MINUTE, _HOUR, _DAY = 60, 3600, 86400
_MIDNIGHT = 1_700_006_400
_ACCOUNTS = [f"user{number}" for number in range(1000, 10_000)]
_SITES = ("example.com/news", "example.com/video", "example.org/blog", "example.net/offer")

_INNOCENT_SHARES = 20_000
# The n-th most popular URL has 1/n of the first one's shares.
_INNOCENT_URLS = 3000
_MEAN_DELAY = (10 * _MINUTE, 60 * _MINUTE)

_RINGS = 7
_RING_SIZES = (6, 15)
_FOUNDERS = 6
# Late enough that the live view's last frame still shows several rings.
_LATEST_START = 23 * _HOUR
_RING_LIFE = (5 * _HOUR, 9 * _HOUR)
_BURST_INTERVAL = (20 * _MINUTE, 50 * _MINUTE)
_URLS_PER_BURST = (3, 4)
_BURST_LENGTH = 50
_TURNOUT = 0.9
_MOST_BYSTANDERS = 5


class Share(NamedTuple):
    ts: int
    account: str
    url: str


class Ring(NamedTuple):
    accounts: frozenset[str]
    urls: frozenset[str]


class Day(NamedTuple):
    shares: list[Share]  # In time order.
    rings: list[Ring]


def generate_day(seed: int) -> Day:
    """The same day for the same seed. Neither a name nor a URL tells a ring from the rest."""
    chance = random.Random(seed)
    urls = (f"https://{chance.choice(_SITES)}/{n}" for n in chance.sample(range(10_000), 10_000))
    shares, rings = list(_innocent_shares(chance, urls)), []
    recruits = chance.sample(_ACCOUNTS, _RINGS * _RING_SIZES[1])
    for number in range(_RINGS):
        members = recruits[number::_RINGS][: chance.randint(*_RING_SIZES)]
        start = _MIDNIGHT + int((number + chance.random()) / _RINGS * _LATEST_START)
        planted = list(_ring_shares(chance, members, start, urls))
        _, accounts, pushed = zip(*planted, strict=True)
        rings.append(Ring(frozenset(accounts), frozenset(pushed)))
        shares += [*planted, *_bystanders(chance, planted)]
    return Day(sorted(share for share in shares if share.ts < _MIDNIGHT + _DAY), rings)


def as_updates(shares: Iterable[Share]) -> Updates:
    return Updates.from_rows((account, url, Op.ADD, ts) for ts, account, url in shares)


def as_csv(shares: Iterable[Share]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(("account", "url", "shared_at"))
    for ts, account, url in shares:
        writer.writerow((account, url, f"{datetime.fromtimestamp(ts, UTC):%Y-%m-%dT%H:%M:%SZ}"))
    return text.getvalue()


def _innocent_shares(chance: random.Random, urls: Iterator[str]) -> Iterator[Share]:
    """Each URL draws a crowd that thins out, so strangers do meet on the popular ones."""
    activity = list(accumulate(chance.lognormvariate(0, 0.7) for _ in _ACCOUNTS))
    ranks = range(1, _INNOCENT_URLS + 1)
    most = _INNOCENT_SHARES / sum(1 / rank for rank in ranks)
    for rank, url in zip(ranks, urls, strict=False):
        posted, delay = _MIDNIGHT + chance.randrange(_DAY), chance.randint(*_MEAN_DELAY)
        for account in chance.choices(_ACCOUNTS, cum_weights=activity, k=round(most / rank)):
            yield Share(posted + int(chance.expovariate(1 / delay)), account, url)


def _ring_shares(
    chance: random.Random, members: list[str], start: int, urls: Iterator[str]
) -> Iterator[Share]:
    """Bursts of a few URLs each. The founders stay throughout, and the others come and go."""
    life = chance.randint(*_RING_LIFE)
    stays = dict.fromkeys(members[:_FOUNDERS], (0.0, 1.0))
    for member in members[_FOUNDERS:]:
        stays[member] = (chance.uniform(0, 0.45), chance.uniform(0.6, 1.1))
    age = 0
    while age < life and start + age + _BURST_LENGTH < _MIDNIGHT + _DAY:
        present = [
            member
            for member, (joins, leaves) in stays.items()
            if joins <= age / life < leaves and chance.random() < _TURNOUT
        ]
        for _ in range(chance.randint(*_URLS_PER_BURST)):
            url = next(urls)
            for member in present:
                yield Share(start + age + chance.randrange(_BURST_LENGTH), member, url)
        age += chance.randint(*_BURST_INTERVAL)


def _bystanders(chance: random.Random, planted: list[Share]) -> Iterator[Share]:
    """Innocent accounts that pass a ring's URL on, some of them in the same minute."""
    for url, ts in {share.url: share.ts for share in planted}.items():
        for account in chance.sample(_ACCOUNTS, chance.randint(0, _MOST_BYSTANDERS)):
            yield Share(ts + int(chance.expovariate(1 / _MEAN_DELAY[0])), account, url)
