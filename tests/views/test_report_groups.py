import re

import pytest

from stream_qc.errors import InputError
from stream_qc.views.event_file import read_events
from stream_qc.views.page.axis import BINS
from tests.views.drawing import Page, page_of
from tests.views.stories import HOSTILE, SPLIT_AND_MERGE, as_lines, events_of, group_events

pytestmark = pytest.mark.filterwarnings("error")


def text_of(page):
    return "".join(Page(page).texts)


def drawn_in_full(page):
    return [int(group) for group in re.findall(r"<h2>Group (\d+)", page)]


def timeline_rows(page):
    return [int(group) for group in re.findall(r'class="lane g\d" title="group (\d+)', page)]


def arrows(page):
    found = re.findall(r'class="arrow (.*?)".*?left:(.*?)%;--top:(\d+);--rows:(\d+)', page)
    return {(kind, round(float(at)), int(top), int(rows)) for kind, at, top, rows in found}


def assert_links_lead_somewhere(page):
    anchors = re.findall(r' id="(.*?)"', page)
    assert len(anchors) == len(set(anchors))
    assert set(re.findall(r'href="?#([\w-]+)', page)) <= set(anchors)


def test_the_timeline_joins_relatives_with_arrows():
    page = page_of(group_events(SPLIT_AND_MERGE))
    assert timeline_rows(page) == [1, 3, 2, 4]
    assert arrows(page) == {("split down", 59, 0, 1), ("merge down", 79, 2, 1)}
    text = text_of(page)
    assert "groups4live at the end3largest8splits1merges1events6span5 min" in text
    assert "split from group 1 at 2023-11-14 22:17:20 · live at the end" in text
    assert "merged into group 4 at 2023-11-14 22:18:20" in text
    assert "group 2 merged in" in text
    assert_links_lead_somewhere(page)


def test_a_relative_without_a_row_leaves_a_ring():
    page = page_of(group_events(SPLIT_AND_MERGE), groups=[1], rows=1)
    assert arrows(page) == {("split ring", 59, 0, 0)}


def test_a_group_shows_who_was_in_when_and_how_well_tied():
    changes = [(1, "bcde"), (1, "abcde", {"ties": [2, 4, 4, 3, 3]}), (1, "bcde"), (1, "")]
    page = page_of(group_events([*changes, (2, "xyz")], times=[0, 25, 50, 100, 900]), groups=[1])
    lanes = re.findall(r'<div class="lane"><span><bdi>(\w)(.*?)<i>(.*?)</i>', page)
    assert [f"{name} {ties}" for name, _, ties in lanes] == [
        *("b 4/4", "c 4/4", "d 3/4", "e 3/4", "a 2/4")
    ]
    ((opacity, start, width),) = re.findall(r'opacity="(.*?)" d="M(\d+) 0h(\d+)', lanes[-1][1])
    assert opacity == "0.25"
    assert [int(start) / BINS, int(width) / BINS] == pytest.approx([0.25, 0.25], abs=0.01)


def test_members_beyond_the_rows_are_still_named():
    page = page_of(group_events([(1, "abc"), (1, "bcde")]), rows=4)
    assert re.findall(r'<div class="lane"><span><bdi>(\w)', page) == list("bcde")
    assert "1 other membera" in text_of(page)


def test_of_thousands_a_few_are_drawn_and_all_are_listed():
    changes = [(1, "old")]
    for group in range(2, 2001):
        members = [f"{group}.{i}" for i in range({700: 30, 1500: 9}.get(group, 5))]
        changes += [(group, members), (group, "")][: 1 if group == 1500 else 2]
    page = page_of(group_events(changes))
    assert drawn_in_full(page)[:3] == [700, 1500, 1]
    assert (len(drawn_in_full(page)), len(timeline_rows(page))) == (5, 60)
    assert "<bdi>1999.4</bdi>" in page
    assert page.count("<details><summary><b>") == 20
    assert len(page) < 700_000
    assert_links_lead_somewhere(page)


def test_ids_count_per_graph():
    east, west = group_events(SPLIT_AND_MERGE, "east"), group_events([(1, "abc")], "west")
    events = [*east, *west]
    assert drawn_in_full(page_of(events, groups=[1])) == [1, 1]
    assert "west" not in page_of(events, groups=[3])
    assert_links_lead_somewhere(page_of(events))
    with pytest.raises(InputError, match="no event is of group 9; the highest id is 4"):
        page_of(events, groups=[1, 9])
    with pytest.raises(InputError, match="--track all"):
        page_of(events_of(["ab"]), groups=[1])


def test_both_kinds_of_event_are_drawn_after_a_change_of_track():
    text = text_of(page_of([*events_of(["ab", ""]), *group_events([(1, "xyz")], first_seq=3)]))
    assert re.search("Dense groups.*1 graph · 3 events.*Group 1.*Largest quasi-clique", text, re.S)
    assert "missing" not in text


def test_a_compacted_topic_gives_groups_without_their_beginnings():
    events = list(group_events(SPLIT_AND_MERGE))
    page = page_of([events[2], events[4]])
    text = text_of(page)
    assert "events are missing in 1 place" in text
    assert "first seen at 2023-11-14 22:16:20 · live at the end" in text
    assert re.search(r"Group 2.*merged into group 4.*u v w", text)
    assert page.count("<polygon points") == 2
    assert_links_lead_somewhere(page)


@pytest.mark.parametrize(
    "times", [[None] * 6, [1.7e9] * 6, [5, 3, 1, 1, 9, 2], [-9e19, 0, 0, 0, 0, 9e19]]
)
def test_any_times_can_be_drawn(times):
    page = page_of(group_events(SPLIT_AND_MERGE, times=times))
    assert not re.search(r"\b(nan|inf)\b", page)
    assert page.count("<polygon points") == 4


def test_the_groups_of_an_initial_graph_need_no_time():
    changes = [(1, "abc", {"update": 0}), (2, "xyz", {"update": 0}), (1, "abcd"), (2, "")]
    text = text_of(page_of(group_events(changes, times=[None, None, 60, 120])))
    assert "span1 min" in text
    assert re.search("first seen at 60 s · vanished at 120 s.*lasted≥ 1 min", text)


def test_the_command_draws_the_chosen_groups_with_names_as_text(spawn, tmp_path):
    events = group_events([*SPLIT_AND_MERGE, (5, HOSTILE)], HOSTILE[1])
    (tmp_path / "events").write_bytes(as_lines(events))
    spawn("report", "events", "--group", "5", "--group", "2").succeed()
    source = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert drawn_in_full(source) == [5, 2]
    page = Page(source)
    assert not page.tags & {"script", "img", "link", "iframe"}
    assert {*HOSTILE[:2], r"\x1b[2J\x1b]0;owned\x07"} <= set(page.texts)
    assert not re.search("[\x1b\x9b\u202e]|url\\(|@import|https?:", source)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ((1, "abc", {"ties": [2]}), "differ in length"),
        ((1, "abc", {"size": 10**30}), "differ in length"),
        ((1, "abc", {"ties": [2, 2, 10**30]}), "ties is out of range"),
        ((-1, "abc"), "id is out of range"),
        ((1, "abc", {"split_from": 10**30}), "id is out of range"),
        ((1, "", {"merged_into": 1}), "into itself"),
        ((1, "abc", {"type": "vanished"}), "until it vanishes"),
    ],
)
def test_a_damaged_event_is_named(tmp_path, change, complaint):
    (tmp_path / "events").write_bytes(as_lines(group_events([change])))
    with pytest.raises(InputError, match=f"line 1: .*{complaint}"):
        list(read_events(str(tmp_path / "events")))
