import gc
import json
import re

import pytest
from rich.cells import cell_len

from stream_qc.events import encode_event
from stream_qc.views.group_filter import GroupFilter
from stream_qc.views.terminal.board import Board
from tests.support.topics import create_topic, produce
from tests.views.drawing import flags_for, screen
from tests.views.stories import CARDS, HOSTILE, URLS, events_of, group_events, linked_events

VIEWS = ["groups", "one group", "one id in two graphs", "largest", "largest of two graphs"]


def drawn(view, changes, width=100, height=30):
    """A change is (members, evidence)."""
    events = []
    for graph in ("east", "west")[: 2 if "two" in view else 1]:
        if "largest" in view:
            events += linked_events(changes, graph)
        else:
            events += group_events([(1, m, {"evidence": items}) for m, items in changes], graph)
    return screen(events, width, height, 1 if view.startswith("one") else None)


def ranked(shown):
    panel = shown.partition("the most edges")[2].partition("Latest changes")[0]
    found = re.findall(r"(\d+)  (\S+)", panel)
    return [item for _, item in sorted(found, key=lambda pair: int(pair[0]))]


def test_the_list_has_each_groups_first_items():
    changes = [(1, "abcd", {"evidence": CARDS}), (2, "xyz"), (3, "uv", {"evidence": ["phone"]})]
    shown = screen(group_events(changes), 70)
    assert re.search(r"members +evidence\n", shown)
    assert re.search(r"a  b  c  d +card-7  card-3  card-9  card-0  … 6 more\n", shown)
    assert re.search(r"x  y  z\n.*u  v +phone\n", shown)
    assert re.search(r"1 +4 +card-7  card-3", screen(group_events(changes), 40))


@pytest.mark.parametrize("view", ["one group", "largest"])
def test_one_group_or_set_ranks_all_its_items(view):
    assert ranked(drawn(view, [("abc", CARDS)], 80, 23)) == CARDS


def test_many_members_leave_room_for_the_evidence():
    shown = drawn("one group", [([f"member-{i}" for i in range(500)], CARDS)], 80, 23)
    assert ranked(shown) == CARDS
    assert "member-0" in shown


@pytest.mark.parametrize("view", VIEWS)
def test_the_latest_evidence_shows(view):
    shown = drawn(view, [("abcd", ["phone"]), ("abc", ["laptop"])])
    assert "laptop" in shown
    assert "phone" not in shown


@pytest.mark.parametrize("view", VIEWS[1:])
def test_evidence_outlasts_its_group(view):
    assert "laptop" in drawn(view, [("abc", ["laptop"]), ("", [])])


def test_a_new_largest_set_does_not_inherit_evidence():
    assert "laptop" not in drawn("largest", [("abc", ["laptop"]), ("wxyz", [])])


@pytest.mark.parametrize("view", VIEWS)
def test_no_evidence_takes_no_room(view):
    assert "evidence" not in drawn(view, [("abc", [])]).lower()
    assert screen(linked_events([("abc", [])])) == screen(events_of(["abc"]))


@pytest.mark.parametrize("view", VIEWS)
def test_a_long_url_keeps_its_host_and_its_end(view):
    assert re.search(r" example\.com\S*…\S*\?id=0000\s", drawn(view, [("abc", URLS)]))


@pytest.mark.parametrize(
    "items",
    [
        [f"{'a' * 200}{middle}{'z' * 200}" for middle in ("one", "two", "three")],
        [f"{scheme}://example.com/{'a' * 200}" for scheme in ("http", "https")],
    ],
)
def test_items_with_the_same_ends_still_differ(items):
    assert len(set(ranked(drawn("one group", [("abc", items)], 60)))) == len(items)


@pytest.mark.parametrize("view", VIEWS)
def test_items_stay_text(view):
    shown = drawn(view, [("abc", [*HOSTILE, "\x1b]8;;x\x07" * 500])], 300)
    assert not re.search("[\x07\x1b\x9b\u202e]", shown)
    assert HOSTILE[4] in shown


@pytest.mark.parametrize("view", VIEWS)
def test_it_fits_the_screen(view):
    items = ["山田太郎" * 300, "", "\u200d" * 1300, "🙂" * 50, "\x00" * 4096, *URLS * 50]
    for width, height in [(1, 1), (12, 5), (30, 8), (60, 12), (80, 23), (200, 60)]:
        lines = drawn(view, [("abc", items)], width, height).splitlines()
        assert len(lines) <= height
        assert max(map(cell_len, lines)) == width
        assert width < 60 or "山田" in "".join(lines)


@pytest.mark.parametrize("only", [None, GroupFilter(1)])
def test_old_evidence_is_forgotten(only):
    board = Board("topic", only)
    changes = [(1, "ab", {"evidence": ["forgotten"]}) for _ in range(300)]
    for group in range(2, 300):
        changes += [(group, "xyz", {"evidence": ["forgotten"]}), (group, "")]
    board.add(list(group_events(changes)))
    del changes
    lone = [each[0] for each in gc.get_objects() if type(each) is list and len(each) == 1]
    assert sum(type(item) is str and item == "forgotten" for item in lone) < 50
    assert "forgotten" in board.render(80, 24).plain


def test_a_pipe_keeps_the_field(broker, unique, spawn):
    create_topic(broker, unique)
    events = [*group_events([(1, "abc", {"evidence": URLS})]), *linked_events([("ab", HOSTILE)])]
    produce(broker, unique, map(encode_event, events))
    process = spawn("watch", "--until-end", *flags_for(broker, unique))
    process.succeed()
    assert [json.loads(line)["evidence"] for line in process.output.splitlines()] == [URLS, HOSTILE]
