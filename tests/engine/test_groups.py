"""What `track: all` finds, and its part of the Python API."""

import random
from itertools import product

import networkx
import numpy as np
import pytest

from stream_qc import GroupEvent, SettingsError, SnapshotError, Tracker
from stream_qc.events import Published, decode_event, encode_event
from stream_qc.graph_set import GraphSet
from stream_qc.settings.loading import engine_settings
from stream_qc.updates import Op, Updates
from tests.engine.reference import ALGORITHMS, apply_rows, clique, clustered_stream, reopened

A, B = list("abcdef"), list("uvwxyz")


def told(events):
    return [(event.group, event.type, "".join(event.members)) for event in events]


def delete(tracker, edges):
    return tracker.apply(*zip(*edges, strict=True), deleted=True)


def noise(vertices, edges, seed=0):
    """Edges whose degrees follow a power law, so the low numbers are hubs."""
    ends = vertices * np.random.default_rng(seed).random((edges, 2)) ** 2.5
    return list(map(tuple, ends.astype(int).tolist()))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_ring_is_seen_beside_a_larger_group(algorithm):
    tracker = Tracker(clique(range(20)), track="all", algorithm=algorithm)
    tracker.apply(clique(A))
    assert tracker.groups == {1: list(map(str, range(20))), 2: A}
    assert (tracker.members, tracker.size, tracker.density) == (tracker.groups[1], 20, 1)
    assert [tracker.group_of(each) for each in (7, "7", 7.0, "c", "stranger")] == [1, 1, 1, 2, None]
    assert tracker.group_sizes() == {6: 1, 20: 1}


def test_an_event_has_the_fields_of_a_group():
    tracker = Tracker(track="all")
    [event] = tracker.apply(clique("abcde")[:-1], ts=7)
    assert event.to_dict() == {
        "graph": "default",
        "seq": 1,
        "group": 1,
        "type": "appeared",
        "update": 9,
        "ts": 7,
        "size": 5,
        "edges": 9,
        "density": 0.9,
        "ties": [4, 4, 4, 3, 3],
        "members": list("abcde"),
        "joined": list("abcde"),
        "left": [],
        "split_from": None,
        "merged_into": None,
        "evidence": [],
        "source": None,
    }
    assert isinstance(event, GroupEvent)
    assert decode_event(encode_event(event)) == event


def test_the_largest_set_has_no_group():
    tracker = Tracker()
    event = tracker.add_edge(1, 2)
    assert b"group" not in encode_event(event)
    assert decode_event(encode_event(event)) == event
    assert (tracker.groups, tracker.group_of(1)) == ({}, None)


def test_one_update_returns_a_list_since_it_may_change_many_groups():
    tracker = Tracker(track="all", window=10)
    assert len(tracker.load_graph(clique(range(5)) + clique(range(5, 10)))) == 2
    tracker.apply(clique(A) + clique(B), ts=0)
    assert tracker.add_edge("p", "q") == []
    assert told(tracker.tick(10)) == [(3, "vanished", ""), (4, "vanished", "")]


def test_groups_merge_under_one_id_and_split_again():
    tracker = Tracker(clique(A) + clique(B), track="all", window=10, alpha=0.7)
    evenly = [(A[at], B[(at + shift) % 6]) for shift in range(6) for at in range(6)]
    events = tracker.apply(evenly, ts=0)
    [(kept, members)] = tracker.groups.items()
    [ended] = [event for event in events if event.type == "vanished"]
    assert (members, ended.merged_into, {kept, ended.group}) == (A + B, kept, {1, 2})
    shrank, appeared = tracker.tick(10)
    assert (shrank.group, shrank.type) == (kept, "shrank")
    assert (appeared.group, appeared.split_from, appeared.members) == (3, kept, shrank.left)


def test_a_broken_group_is_mended_within_the_record_and_keeps_its_id():
    tracker = Tracker(clique("abcde"), track="all", alpha=1)
    assert tracker.apply(list(product("abcd", "x"))) == []
    assert told(tracker.delete_edge("a", "e")) == [(1, "changed", "abcdx")]


def test_edges_inside_a_group_let_an_outsider_in():
    lacking = [("a", "b"), ("c", "d")]
    edges = [edge for edge in clique("abcdefg") if edge not in lacking]
    tracker = Tracker(edges + list(product("abcde", "x")), track="all")
    assert tracker.size == 7
    assert told(tracker.apply(lacking)) == [(1, "grew", "abcdefgx")]


def test_a_group_does_not_end_another_for_one_more_member():
    tracker = Tracker(clique(A) + clique("vwxyz"), track="all")
    assert tracker.apply(list(product(A, "z"))) == []


@pytest.mark.parametrize("slack", [0, 0.1])
@pytest.mark.parametrize(("size", "taken"), [(8, 4), (12, 8), (21, 21)])
def test_small_groups_do_not_hide_a_clearly_larger_ring(size, taken, slack):
    small = [edge for v in range(taken) for edge in clique([v, *(f"{v}{c}" for c in "abcd")])]
    tracker = Tracker(small, track="all", slack=slack)
    tracker.apply(clique(range(size)))
    assert tracker.members == list(map(str, range(size)))


@pytest.mark.parametrize("min_size", [3, 5])
def test_no_clique_of_a_small_graph_stays_outside_the_groups(min_size):
    for seed in range(60):
        tracker, rows = (
            Tracker(track="all", alpha=1, min_size=min_size),
            clustered_stream(seed, 15, 400),
        )
        for start in range(0, len(rows), 20):
            apply_rows(tracker, rows[start : start + 20])
            ends = (row[:2] for row in tracker.edges().rows())
            free = networkx.Graph(edge for edge in ends if not any(map(tracker.group_of, edge)))
            assert all(len(each) < min_size for each in networkx.find_cliques(free))


@pytest.mark.parametrize("as_stream", [False, True])
def test_a_ring_of_hubs_is_found(as_stream):
    hubs = np.repeat(np.arange(6), 10_000)
    edges = np.vstack([np.stack([hubs, 6 + np.arange(len(hubs))], axis=1), clique(range(6))])
    tracker = Tracker(track="all")
    tracker.apply(edges) if as_stream else tracker.load_graph(edges)
    assert tracker.groups == {1: list("012345")}


def test_slack_keeps_a_group_but_admits_none():
    strict, lenient = (Tracker(clique("abcde"), track="all", slack=slack) for slack in (0, 0.1))
    two = [("a", "e"), ("b", "e")]
    assert told(delete(strict, two)) == [(1, "vanished", "")]
    assert delete(lenient, two) == []
    assert told(lenient.delete_edge("c", "e")) == [(1, "shrank", "abcd")]
    assert lenient.add_edge("c", "e") == []
    assert lenient.apply(clique("vwxyz")[2:]) == []


def test_max_groups_keeps_the_largest_and_brings_the_others_back():
    tracker = Tracker(track="all", max_groups=1, alpha=1)
    assert told(tracker.apply(clique("abcde") + clique("vwxyz"))) == [(1, "appeared", "abcde")]
    assert (tracker.groups_left_out, tracker.group_of("v")) == (1, None)
    events = tracker.apply(list(product("u", "vwxyz")))
    assert told(events) == [(1, "vanished", ""), (2, "appeared", "uvwxyz")]
    events = delete(reopened(tracker), [("u", "v"), ("w", "x")])
    assert told(events)[1:] == [(2, "vanished", ""), (3, "appeared", "abcde")]


@pytest.mark.parametrize("among", ["new vertices", "any vertices", "hubs"])
def test_rings_are_found_as_they_form_in_a_busy_graph(among):
    draw, rows = random.Random(1), noise(5000, 30_000)
    pool = {"new vertices": range(5000, 6000), "any vertices": range(5000), "hubs": range(30, 200)}
    chosen = draw.sample(pool[among], 100)
    rings = [chosen[at : at + 10] for at in range(0, 100, 10)]
    later = noise(5000, 10_000, seed=1) + [edge for ring in rings for edge in clique(ring)]
    draw.shuffle(later)
    tracker = Tracker(rows, track="all", min_size=8)
    tracker.apply(later)
    for ring in rings:
        groups = [tracker.group_of(member) for member in ring]
        assert max(map(groups.count, set(groups) - {None}), default=0) >= 8


def test_a_large_clique_is_one_group_when_its_last_edge_has_come():
    edges = clique(range(300))
    random.Random(0).shuffle(edges)
    tracker = Tracker(track="all")
    tracker.apply(edges)
    assert tracker.group_sizes() == {300: 1}


def test_an_initial_graph_gives_every_group():
    groups = [range(10_000 + at, 10_008 + at) for at in range(0, 4000, 8)]
    edges = [edge for group in groups for edge in clique(group)]
    edges += [
        (10_000 + u, 10_000 + v) for u, v in np.random.default_rng(0).integers(0, 4000, (8000, 2))
    ]
    tracker = Tracker(edges, track="all")
    assert sorted(tracker.groups.values()) == [list(map(str, group)) for group in groups]


@pytest.mark.parametrize("as_stream", [False, True])
def test_a_group_with_no_triangle_is_found_at_a_low_alpha(as_stream):
    edges, tracker = list(product(A, B)), Tracker(track="all", alpha=0.5, min_size=12)
    tracker.apply(edges) if as_stream else tracker.load_graph(edges)
    assert tracker.groups == {1: A + B}


def test_a_freed_graph_gives_no_id_twice():
    settings = engine_settings({"track": "all", "window": 10})
    graphs, later = (GraphSet(settings, expire_idle=True) for _ in range(2))
    rows = [(u, v, Op.ADD, 0) for u, v in clique(A)]
    graphs.feed(["a"], None, Updates.from_rows([*rows, (0, 0, Op.TICK, 10)]))
    assert not graphs.trackers
    later.restore(*graphs.save())
    fed = later.feed(["a"], None, Updates.from_rows([(*row[:3], 20) for row in rows]))
    assert {event.group for _, event in fed.events} == {2}


def test_published_groups_that_overlap_are_refused():
    with pytest.raises(SnapshotError, match="member twice"):
        Tracker(clique(A), track="all").adopt(Published(2, 0, [], {1: A, 2: A}, 2))


def test_min_attachment_is_a_half_unless_given():
    assert Tracker(track="all").settings.min_attachment == 0.5
    assert reopened(Tracker(track="all", min_attachment=0)).settings.min_attachment == 0


@pytest.mark.parametrize(
    ("given", "names"),
    [
        ({"min_size": 8}, "min_size 8 needs track all"),
        ({"slack": 0.1}, "slack 0.1 needs track all"),
        ({"max_groups": 3}, "max_groups 3 needs track all"),
        ({"track": "all", "slack": 0.5, "alpha": 0.5}, "slack 0.5 must be below alpha 0.5"),
        ({"track": "all", "min_size": 1}, "min_size"),
        ({"track": "all", "max_groups": 0}, "max_groups"),
        ({"track": "every"}, "track"),
    ],
)
def test_settings_that_cannot_work_are_refused_by_name(given, names):
    with pytest.raises(SettingsError, match=names):
        Tracker(**given)
