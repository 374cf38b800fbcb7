"""The demo's generated day: its rings are found, and its innocent accounts are not."""

import pytest

from stream_qc import Tracker
from stream_qc.cli.demo import RING_DEFAULTS
from stream_qc.demo.shares import as_updates, generate_day


def events_of(day, **changes):
    tracker = Tracker(**RING_DEFAULTS | changes)
    return [event for _, event in tracker.feed(as_updates(day.shares))]


@pytest.mark.parametrize("seed", range(8))
def test_every_ring_is_found_whole_and_no_one_else(seed):
    day = generate_day(seed)
    events = [event for event in events_of(day) if event.members]
    for ring in day.rings:
        assert 6 <= len(ring.accounts) <= 15
        assert any(set(event.members) == ring.accounts for event in events)
    for event in events:
        (ring,) = (ring for ring in day.rings if set(event.members) <= ring.accounts)
        assert len(ring.urls.intersection(event.evidence)) >= 3


def test_without_min_count_the_crowds_pass_for_rings():
    day = generate_day(0)
    named = {member for event in events_of(day, min_count=1) for member in event.members}
    assert len(named.difference(*(ring.accounts for ring in day.rings))) > 2000


def test_a_seed_decides_the_day():
    assert generate_day(1) == generate_day(1) != generate_day(2)
