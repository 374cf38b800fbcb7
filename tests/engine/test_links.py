"""Counts, meetings and evidence, case by case."""

import json
from pathlib import Path

import pytest

from stream_qc import Event, InputError, LinkedEvent, SettingsError, SnapshotError, Tracker
from stream_qc.events import decode_event, encode_event
from stream_qc.settings.loading import engine_settings
from tests.engine.reference import apply_rows, reopened

STORED = Path(__file__).parent / "stored"


def pairs(tracker):
    return sorted("".join(sorted((u, v))) for u, v, _, _ in tracker.edges().rows())


def linked(*actions, **settings):
    tracker = Tracker(**{"link_within": 60} | settings)
    for actor, item, ts in actions:
        tracker.add_edge(actor, item, ts)
    return tracker


@pytest.mark.parametrize(("ts", "edges"), [(160, ["ab"]), (160.001, [])])
def test_actors_meet_at_most_link_within_apart(ts, edges):
    assert pairs(linked(("a", "x", 100), ("b", "x", ts), ("c", "y", ts))) == edges


def test_an_actor_and_an_item_may_have_one_id():
    assert pairs(linked(("a", "a", 0), ("b", "a", 1), ("a", "b", 2), ("c", "c", 3))) == ["ab"]


def test_an_item_counts_once_for_a_pair():
    tracker = linked(*[(actor, "x", ts) for ts in range(5) for actor in "ab"], min_count=2)
    assert (pairs(tracker), tracker.support_count) == ([], 1)
    tracker.apply(["a", "b"], ["y", "y"], ts=[9, 9])
    assert pairs(tracker) == ["ab"]


def test_a_delete_withdraws_an_actor_from_one_item():
    tracker = linked(*[(actor, "x", 0) for actor in "abc"], ("a", "y", 1), ("b", "y", 1))
    tracker.delete_edge("a", "x")
    tracker.add_edge("d", "x", 2)
    assert pairs(tracker) == ["ab", "bc", "bd", "cd"]


def test_a_late_action_makes_the_support_that_it_would_have_made_in_time():
    tracker = linked(("b", "x", 130), ("a", "x", 100), window=1000)
    tracker.tick(1129)
    assert pairs(tracker) == ["ab"]
    tracker.tick(1130)
    assert (pairs(tracker), tracker.counts()["late_actions"]) == ([], 1)


def test_a_viral_item_is_cut_and_named():
    tracker = linked(("a", "calm", 0), ("b", "calm", 0), link_limit=3)
    tracker.apply(range(1000), ["viral"] * 1000, ts=[1] * 1000)
    counts = tracker.counts()
    assert (counts["meetings"], counts["cut_actions"]) == (1 + 1 + 2 + 3 * 997, 996)
    assert (tracker.take_cut_items(), tracker.take_cut_items()) == ({"viral": 996}, {})


def test_the_worst_items_are_still_named_among_very_many():
    tracker = linked(*[(actor, "worst", 0) for actor in range(50)], link_limit=1)
    tracker.apply([0, 1, 2] * 5000, [n // 3 for n in range(15_000)], ts=[1] * 15_000)
    items = tracker.take_cut_items()
    assert items["worst"] == 48
    assert len(items) <= 1024


def test_an_action_with_no_time_is_refused_with_its_whole_batch():
    tracker = linked(("a", "x", 0))
    with pytest.raises(InputError, match=r"an action has no time.*pass it as ts"):
        tracker.apply(["b", "c"], ["x", "x"], ts=[1, None])
    assert (tracker.update, tracker.edge_count) == (1, 0)


def test_evidence_is_the_ten_items_that_support_most_edges():
    actions = [(actor, f"pair {n:02}", 0) for n in range(12) for actor in "ab"]
    tracker = linked(*actions, ("a", "all", 1), ("b", "all", 1), ("z", "other", 1))
    event = tracker.add_edge("c", "all", 2)
    assert event.evidence == ["all", *(f"pair {n:02}" for n in range(9))]
    assert decode_event(encode_event(event)) == event


def test_only_links_give_the_largest_set_evidence():
    vanished = linked(("a", "x", 0), ("b", "x", 0), window=5).tick(5)
    assert (vanished.type, vanished.evidence) == ("vanished", [])
    assert type(decode_event(encode_event(vanished))) is LinkedEvent
    assert type(Tracker(min_count=2).apply([1, 1], [2, 2])[0]) is Event


def test_each_add_ages_by_itself():
    tracker = Tracker(min_count=2, window=10)
    tracker.apply(["a", "b", "a"], ["b", "a", "b"], ts=[0, 4, 6])
    assert (tracker.tick(13), tracker.tick(14).type) == (None, "vanished")
    assert tracker.add_edge("a", "b", 15).type == "appeared"
    outcomes = {name: count for name, count in tracker.counts().items() if count}
    assert outcomes == {"added": 2, "counted": 1, "repeated": 1, "tick": 2, "expired": 1}


def test_repeats_take_no_room_without_a_window():
    tracker = Tracker(min_count=3)
    tracker.apply([1] * 1000, [2] * 1000, ts=range(1000))
    assert (tracker.edge_count, tracker.support_count) == (1, 1)


def test_adds_from_before_the_first_time_age_from_it():
    tracker = Tracker(min_count=2, window=10)
    tracker.apply([1, 1], [2, 2])
    assert (tracker.tick(100), tracker.tick(109), tracker.tick(110).type) == (
        None,
        None,
        "vanished",
    )


@pytest.mark.parametrize("settings", [{"min_count": 2}, {"link_within": 5}])
def test_under_a_new_window_supports_age_from_now(settings):
    tracker = Tracker(**settings)
    tracker.apply([1, 2], [2, 2] if "link_within" in settings else [2, 1], ts=[0, 1])
    tracker.tick(100)
    tracker, _ = Tracker.restore(tracker.state(), engine_settings(settings | {"window": 10}))
    assert (tracker.tick(109), tracker.tick(110).type) == (None, "vanished")


@pytest.mark.parametrize(
    ("before", "after", "named"),
    [
        ({}, {"link_within": 60}, "link_within 60"),
        ({"link_within": 60}, {}, "link_within none"),
        ({"link_within": 60}, {"link_within": 30}, "link_within 30"),
        ({"link_within": 60}, {"link_within": 60, "link_limit": 9}, "link_limit 9"),
        ({}, {"min_count": 2}, "min_count 2"),
        ({"min_count": 2}, {}, "min_count 1"),
    ],
)
def test_a_state_does_not_open_under_another_meaning(before, after, named):
    with pytest.raises(SnapshotError, match=f"not built with {named}"):
        Tracker.restore(Tracker(**before).state(), engine_settings(after))


def test_link_limit_needs_link_within():
    with pytest.raises(SettingsError, match="link_limit 9 needs link_within"):
        Tracker(link_limit=9)


@pytest.mark.parametrize("settings", [{"link_within": 5}, {"min_count": 2}])
def test_nothing_is_left_of_ids_that_have_gone(settings):
    def saved_size_after(records):
        tracker = Tracker(window=50, **settings)
        tracker.apply(range(records), [n // 3 for n in range(records)], ts=range(records))
        return len(reopened(tracker).state().graph_part)

    assert saved_size_after(30_000) == saved_size_after(3_000)


def test_the_stored_snapshot_with_supports_opens_whole():
    stored = json.loads((STORED / "format-2-links.json").read_text())
    tracker = Tracker.load(STORED / "format-2-links.snapshot")
    assert [pairs(tracker), tracker.support_count] == stored["as saved"]
    assert {str(id_): members for id_, members in tracker.groups.items()} == stored["groups"]
    apply_rows(tracker, stored["later rows"])
    assert [pairs(tracker), tracker.support_count] == stored["after them"]
