"""Saving, loading, and going on under other settings."""

import dataclasses
import io
import json
import random
from pathlib import Path

import numpy as np
import pytest

from stream_qc import SnapshotError, Tracker, UsageError
from stream_qc.events import Published
from stream_qc.settings.loading import engine_settings
from stream_qc.state.snapshot import Snapshot, read_snapshot, write_snapshot
from tests.engine.reference import ALGORITHMS, clique, clustered_stream

STORED = Path(__file__).with_name("stored")


def busy_tracker(**options):
    tracker = Tracker(**{"window": 300, "alpha": 0.8, **options})
    tracker.apply(*zip(*clustered_stream(3, 40, 600, late=20), strict=True))
    return tracker


def saved(*trackers):
    file = io.BytesIO()
    write_snapshot(Snapshot({}, [tracker.state() for tracker in trackers]), file)
    return file.getvalue()


def edges_of(tracker):
    return sorted(sorted(row[:2]) for row in tracker.edges().rows())


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_snapshot_of_format_1_opens_whole(algorithm):
    expected = json.loads((STORED / "format-1.json").read_text())
    tracker = Tracker.load(STORED / "format-1.snapshot", graph=algorithm)
    assert (tracker.settings.algorithm, tracker.settings.window) == (algorithm, 300)
    assert [tracker.seq, tracker.members] == expected["answers"][algorithm]
    assert (tracker.update, tracker.ts) == (600, expected["ts"])
    assert [" ".join(edge) for edge in edges_of(tracker)] == expected["edges"]
    tracker.tick(tracker.ts + 200)
    assert tracker.edge_count == expected["edges_200_seconds_later"]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_snapshot_of_format_2_opens_whole(algorithm):
    expected = json.loads((STORED / "format-2.json").read_text())
    tracker = Tracker.load(STORED / "format-2.snapshot", graph=algorithm)
    seq, _, _, groups, last_group = tracker.published()
    stored = [seq, last_group, tracker.groups_left_out, [list(each) for each in groups.items()]]
    assert stored == expected["answers"][algorithm]
    assert (tracker.settings.track, tracker.settings.max_groups) == ("all", 2)
    assert [" ".join(edge) for edge in edges_of(tracker)] == expected["edges"]


def test_damage_to_any_byte_of_the_groups_is_refused_or_mended():
    state = busy_tracker(track="all", min_size=3).state()
    outcomes = set()
    for at in range(1, 200):
        part = state.graph_part.copy()
        part[-at] ^= 1
        try:
            tracker, _ = Tracker.restore(dataclasses.replace(state, graph_part=part))
        except SnapshotError:
            outcomes.add("refused")
            continue
        tracker.tick(None)
        edges = edges_of(tracker)
        for members in tracker.groups.values():
            inside = sum(set(edge) <= set(members) for edge in edges)
            assert inside >= 0.8 * len(members) * (len(members) - 1) / 2
        outcomes.add("opened")
    assert outcomes == {"refused", "opened"}


def test_a_file_is_replaced_whole(tmp_path):
    path, tracker = tmp_path / "graph.snapshot", busy_tracker()
    Tracker().save(path)
    tracker.save(str(path))
    assert list(tmp_path.iterdir()) == [path]
    assert edges_of(Tracker.load(path)) == edges_of(tracker)


@pytest.mark.parametrize("growth", [0, 5000])
def test_memory_made_ready_beforehand_changes_no_state(growth):
    tracker = busy_tracker()
    tracker.prepare_state()
    tracker.apply(range(growth), range(1, growth + 1))
    assert saved(tracker) == saved(tracker)


def test_every_cut_and_every_altered_byte_is_noticed():
    data = saved(Tracker(clique("abcd"), window=5))
    for place in range(len(data)):
        altered = data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]
        for damaged in (data[:place], altered):
            with pytest.raises(SnapshotError):
                read_snapshot(damaged)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_damage_behind_the_checksum_is_refused_or_harmless(algorithm):
    rng, state, refused = random.Random(0), busy_tracker(algorithm=algorithm).state(), 0
    more = list(zip(*clustered_stream(4, 40, 50), strict=True))
    for _ in range(300):
        name = rng.choice(["graph_part", "maintainer_part"])
        part = getattr(state, name).copy()
        part[rng.randrange(len(part))] = rng.choice([0, 1, 255, rng.randrange(256)])
        try:
            tracker, _ = Tracker.restore(dataclasses.replace(state, **{name: part}))
        except SnapshotError:
            refused += 1
            continue
        for event in tracker.apply(*more):
            assert event.size == 0 or event.density >= 0.8
    assert refused > 30


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_graph_opens_under_any_algorithm_and_a_wrong_answer_is_corrected(algorithm):
    before = busy_tracker(alpha=0.4)
    settings = engine_settings({"algorithm": algorithm, "alpha": 1, "window": 300})
    after, notes = Tracker.restore(before.state(), settings)
    assert "alpha was 0.4 and is now 1" in notes
    assert (edges_of(after), after.seq, after.members) == (
        edges_of(before),
        before.seq,
        before.members,
    )
    [correction] = after.adopt(before.published())
    assert (correction.seq, correction.density) == (before.seq + 1, 1)


@pytest.mark.parametrize(
    "wrong", [b"\xffxyz", b"\xc0\x80yz", b"\xed\xa0\x80z", b"\xf4\x90\x80\x80", b"xyz\xc3"]
)
def test_a_name_that_is_not_utf_8_is_refused(wrong):
    state = Tracker([*clique("abc"), ("😀", "é€")]).state()
    assert ["é€", "😀"] in edges_of(Tracker.restore(state)[0])
    part = np.frombuffer(bytes(state.graph_part).replace("😀".encode(), wrong), np.uint8)
    with pytest.raises(SnapshotError, match="UTF-8"):
        Tracker.restore(dataclasses.replace(state, graph_part=part))


def test_a_maintainer_saved_by_another_release_is_rebuilt():
    before = busy_tracker()
    after, notes = Tracker.restore(dataclasses.replace(before.state(), maintainer_version=0))
    assert (edges_of(after), after.members) == (edges_of(before), before.members)
    assert "afresh" in notes[0]


@pytest.mark.parametrize(
    ("before", "now", "note", "edges_left"),
    [
        (100, 10, "shorter", 1),
        (100, 1000, "cannot be brought back", 2),
        (100, None, "longer", 2),
        (None, 10, "new", 3),
    ],
)
def test_another_window_keeps_the_graph_and_says_what_differs(before, now, note, edges_left):
    tracker = Tracker(window=before)
    tracker.apply([1, 3, 5], [2, 4, 6], ts=[0, 150, 200])
    restored, notes = Tracker.restore(tracker.state(), engine_settings({"window": now}))
    restored.tick(201)
    assert note in notes[0]
    assert restored.edge_count == edges_left


def test_an_adopted_answer_stands_while_it_holds():
    tracker = Tracker(clique(range(4)) + clique("abc"))
    assert tracker.adopt(Published(9, 50, ["c", "a", "b"])) == []
    assert (tracker.seq, tracker.update, tracker.members) == (9, 50, ["a", "b", "c"])
    [correction] = tracker.adopt(Published(9, 0, ["gone", "0"]))
    assert (correction.seq, correction.left, correction.joined) == (10, ["gone"], ["1", "2", "3"])
    assert tracker.vertex_count == 7


def test_one_of_several_graphs_must_be_named():
    data = saved(Tracker([(1, 2)], graph="a"), Tracker([(3, 4)], graph="b"))
    assert Tracker.load(io.BytesIO(data), graph="b").members == ["3", "4"]
    with pytest.raises(UsageError, match="2 graphs"):
        Tracker.load(io.BytesIO(data))
