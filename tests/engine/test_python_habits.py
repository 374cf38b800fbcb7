"""Trackers and events in the hands of copy, pickle, dict and pandas."""

import copy
import pickle
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from stream_qc import InputError, Tracker


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda t: pickle.loads(pickle.dumps(t))]
)
def test_a_copy_goes_on_alone_with_the_same_events(clone):
    tracker = Tracker([(1, 2), (2, 3)], graph="g", ignore=["bot"])
    twin = clone(tracker)
    events = twin.apply([1, "bot"], [3, 1])
    assert (tracker.edge_count, twin.edge_count) == (2, 3)
    assert tracker.apply([1, "bot"], [3, 1]) == events


@pytest.mark.parametrize("settings", [{}, {"track": "all", "min_size": 2}])
def test_events_are_mappings(settings):
    events = Tracker(**settings).apply([1, 2, 1], [2, 3, 3])
    plain = [event.to_dict() for event in events]
    assert [dict(event) for event in events] == plain
    assert ("seq" in events[0], "colour" in events[0], events[0].get("colour")) == (
        True,
        False,
        None,
    )
    assert pd.DataFrame(events).equals(pd.DataFrame(plain))


def test_member_ids_are_integers_where_they_were():
    ids = [0, -4, 2**63, "007", "-0", "x"]
    tracker = Tracker()
    event = tracker.load_graph([(u, v) for u in ids for v in ids])
    assert set(tracker.member_ids) == set(event.member_ids) == set(ids)


@pytest.mark.parametrize(
    "elapsed",
    [
        np.array([90, "NaT"], "m8[m]"),
        pd.Series(pd.to_timedelta(["90min", None])).astype("m8[ns]"),
        [timedelta(minutes=90), None],
        [np.timedelta64(90, "m"), None],
    ],
)
def test_elapsed_times_count_in_seconds(elapsed):
    tracker = Tracker()
    tracker.apply([1, 2], [2, 3], ts=elapsed)
    assert tracker.ts == 5400


def test_elapsed_months_are_refused():
    with pytest.raises(InputError, match="no fixed length"):
        Tracker().tick(np.timedelta64(1, "M"))
