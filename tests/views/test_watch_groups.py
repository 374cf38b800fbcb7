import gc
import random
import re

import pytest
from rich.cells import cell_len

from stream_qc.events import GroupEvent, encode_event
from stream_qc.views.group_filter import GroupFilter
from stream_qc.views.terminal.board import Board
from stream_qc.views.watch import show
from tests.support.topics import create_topic, produce
from tests.views.drawing import flags_for, screen
from tests.views.stories import HOSTILE, SPLIT_AND_MERGE, as_lines, events_of, group_events


def listed(shown):
    """The (id, size) of each row of the tables."""
    return [(int(a), int(b)) for a, b in re.findall(r"^ *(\d+) +(\d+) +\d\.\d\d", shown, re.M)]


def test_it_lists_the_live_groups_with_their_splits_and_merges():
    shown = screen(group_events(SPLIT_AND_MERGE))
    assert "3 live groups   15 members" in shown
    assert listed(shown) == [(4, 7), (1, 5), (3, 3)]
    assert re.search(r"1 +5 +0\.80 +5 min +a  b  c  d  e\n", shown)
    assert re.search(r"group 2 .* vanished +0 +merged into 4", shown)
    assert re.search(r"group 3 .* appeared +3 +split from 1 +\+f", shown)


def test_the_order_is_largest_then_newest_after_any_changes():
    rng, changes, sizes = random.Random(1), [], {}
    for new in range(1, 1500):
        group = rng.choice([*sizes][-30:]) if sizes and rng.random() < 0.7 else new
        sizes[group] = rng.choice([0, 3, 4, 5] if group in sizes else [3, 4])
        changes.append((group, [f"{group}.{i}" for i in range(sizes[group])]))
        sizes = {group: size for group, size in sizes.items() if size}
    board = Board("topic")
    for event in group_events(changes):
        board.add([event])
        if event.seq % 100 == 0:
            board.render(100, 20)
    largest, newest = map(listed, board.render(100, 40).plain.split("Newest of the rest"))
    assert min(len(largest), len(newest)) > 3
    assert largest == sorted(sizes.items(), key=lambda g: (-g[1], -g[0]))[: len(largest)]
    assert newest == [g for g in reversed(sizes.items()) if g not in largest][: len(newest)]


def test_ended_groups_are_forgotten():
    board = Board("topic")
    changes = [(group, members) for group in range(1, 500) for members in ("abc", "")]
    board.add(list(group_events(changes, "forgotten")))
    kept = [o for o in gc.get_objects() if type(o) is GroupEvent and o.graph == "forgotten"]
    assert len(kept) < 50
    assert "0 live groups" in board.render(80, 24).plain


def test_one_group_shows_its_ties_and_the_groups_that_split_from_it():
    shown = screen(group_events(SPLIT_AND_MERGE), group=1)
    assert "5 members   8 edges   density 0.800" in shown
    assert re.findall(r"(\w)  [━─]+  (\d)/4", shown) == list(zip("abcde", "44332", strict=True))
    assert "split from 1" in shown
    assert "group 2" not in shown


def test_an_ended_group_shows_its_fate_and_last_members():
    events = list(group_events(SPLIT_AND_MERGE))
    for read in (events, events[4:]):
        shown = screen(read, group=2)
        assert "merged into 4 at 2023-11-14 22:18:20" in shown
        assert re.search(r"Last members.*\nu .*v .*w", shown)


def test_a_compacted_topic_gives_groups_without_their_beginnings():
    events = list(group_events(SPLIT_AND_MERGE))[2:]
    assert listed(screen(events)) == [(4, 7), (1, 5), (3, 3)]
    assert "≥ 3 min" in screen(events)
    assert "first seen at" in screen(events, group=1)


def test_ids_count_per_graph():
    events = [*group_events([(1, "abc")], "east"), *group_events([(1, "wxyz")], "west")]
    assert re.findall(r"^(east|west) +1 +(\d)", screen(events), re.M) == [
        *(("west", "4"), ("east", "3"))
    ]
    assert re.search(
        r"Group 1 of 2 graphs.*--graph NAME.*west.*east", screen(events, group=1), re.S
    )


def test_the_form_follows_a_change_of_track():
    largest, groups = list(events_of(["ab", ""])), list(group_events([(1, "xyz"), (1, "")]))
    assert listed(screen(largest + groups[:1])) == [(1, 3)]
    assert "0 live groups" in screen(largest + groups)
    assert "2 members   1 edge" in screen(groups + largest[:1])
    assert "the graph has no edge" in screen(groups + largest)
    assert "the largest set of 1 graph" in screen([*groups[:1], *events_of(["ab"], "other")])


def test_a_missing_group_is_explained():
    assert "the highest id is 4" in screen(group_events(SPLIT_AND_MERGE), group=9)
    assert "--track all" in screen(events_of(["ab"]), group=9)


@pytest.mark.parametrize("group", [None, 1])
def test_damaged_events_are_counted_and_left_out(group):
    changes = [(1, "abc"), (1, "abcd", {"ties": [3]}), (1, "ab", {"update": 10**400}), (-2, "xy")]
    shown = screen(group_events(changes), group=group)
    assert "1 event · 3 damaged" in shown
    assert "3 members" in shown


@pytest.mark.parametrize("group", [None, 1])
def test_names_stay_text(group):
    shown = screen(group_events([(1, HOSTILE)], HOSTILE[2]), 200, group=group)
    assert not re.search("[\x07\x1b\x9b\u202e]", shown)
    assert HOSTILE[4] in shown


@pytest.mark.parametrize(("graphs", "group"), [(1, None), (3, None), (1, 2), (3, 2)])
def test_it_fits_the_screen(graphs, group):
    names = [f"{name}{i}" for i in range(60) for name in ("山田太郎", "ليلى", "🙂", "x" * 99)]
    changes = [(id_, names[:3]) for id_ in range(1, 70)] + [(2, names)]
    events = [event for graph in range(graphs) for event in group_events(changes, f"图{graph}")]
    for width, height in [(1, 1), (12, 5), (30, 8), (60, 12), (80, 23), (200, 60)]:
        lines = screen(events, width, height, group).splitlines()
        assert len(lines) <= height
        assert max(map(cell_len, lines)) == width
        assert width < 30 or "240" in "".join(lines)


def test_a_pipe_is_told_of_a_missing_and_of_an_ambiguous_id(capsysbinary, caplog):
    caplog.set_level("INFO")
    first, east = group_events([(1, "abc"), (2, "xyz")], "east")
    west = list(group_events([(2, "abc")], "west"))
    show([[], [first], [], [], [east], west, []], "topic", only=GroupFilter(2))
    assert capsysbinary.readouterr().out == as_lines([east, *west])
    assert caplog.messages == [
        "waiting: so far no event is of group 2; the highest id is 1",
        "several graphs have a group 2; --graph NAME picks one",
    ]


def test_the_command_prints_one_group_or_says_why_not(broker, unique, spawn):
    create_topic(broker, unique)
    events = list(group_events(SPLIT_AND_MERGE))
    produce(broker, unique, map(encode_event, [*events, *group_events([(2, "ab")], "other")]))
    flags = "--until-end", "--graph", "default", *flags_for(broker, unique)
    found, missing = (spawn("watch", "--group", group, *flags) for group in "29")
    found.succeed()
    assert found.output == as_lines([events[1], events[4]]).decode()
    assert missing.wait() == 2
    assert "no event is of group 9; the highest id is 4" in missing.log
