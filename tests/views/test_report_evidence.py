import re

import pytest

from tests.views.drawing import Page, page_of
from tests.views.stories import (
    CARDS,
    HOSTILE,
    SPLIT_AND_MERGE,
    URLS,
    as_lines,
    events_of,
    group_events,
    linked_events,
)


def of_one_group(changes):
    return group_events([(1, members, {"evidence": items}) for members, items in changes])


both_tracks = pytest.mark.parametrize("story", [of_one_group, linked_events])


def ranked_lists(page):
    return [Page(found).texts for found in re.findall(r"<ol.*?</ol>", page)]


@both_tracks
def test_an_ended_group_keeps_its_last_evidence(story):
    page = page_of(story([("abc", ["phone"]), ("abcd", CARDS), ("", [])]))
    assert ranked_lists(page) == [CARDS, CARDS]  # In full, and in the list.
    text = "".join(Page(page).texts)
    assert "as of 2023-11-14 22:15:20" in text
    assert "evidence card-7 card-3 card-9 and 7 more" in text
    assert "phone" not in text


def test_a_group_that_has_shrunk_shows_the_evidence_at_its_largest_too():
    page = page_of(of_one_group([("abcd", ["phone"]), ("abc", CARDS), ("", [])]))
    assert ranked_lists(page) == [CARDS, ["phone"], CARDS]


def test_a_brief_last_set_has_its_evidence_too():
    changes = [([f"{i}a", f"{i}b"], [f"item-{i}"]) for i in range(20)]
    page = page_of(linked_events(changes))
    assert re.search(r"Last set 2 members19a 19bEvidence.*?item-19", "".join(Page(page).texts))
    assert re.search(r"<bdi>3b</bdi></div><p[^>]*>evidence <bdi>item-3<", page)


@both_tracks
def test_a_long_item_is_shortened_and_unfolds_to_the_whole(story):
    for texts in ranked_lists(page_of(story([("abc", URLS)]))) or [[]]:
        assert texts[1::2] == URLS
        assert len(set(texts[::2])) == len(URLS)
        assert max(map(len, texts[::2])) <= 120


@both_tracks
def test_items_are_text_and_never_links(story, spawn, tmp_path):
    items = [*HOSTILE, "https://example.com/a?b=1&c=2", "javascript:alert(1)", "".join(HOSTILE) * 9]
    (tmp_path / "events").write_bytes(as_lines(story([("abc", items)])))
    spawn("report", "events").succeed()
    source = (tmp_path / "report.html").read_text(encoding="utf-8")
    page = Page(source)
    assert not page.tags & {"script", "img", "link", "iframe"}
    assert {*HOSTILE[:2], r"\x1b[2J\x1b]0;owned\x07", *items[5:7]} <= set(page.texts)
    assert not re.search('[\x1b\x9b\u202e]|href="?[^"#]', source)


def test_long_items_of_many_groups_do_not_swell_the_page():
    changes = [(group, "abc", {"evidence": URLS}) for group in range(1, 400)]
    events = list(group_events([*changes, (400, "ab", {"evidence": [*URLS[:9], "z" * 4096]})]))
    page = page_of(events)
    assert len(page) < 5_000_000
    assert page.count('class="evidence"') == 400
    assert "z" * 4096 not in page
    assert "z" * 4096 in page_of(events, groups=[400])


def test_no_evidence_leaves_no_trace():
    assert "evidence" not in page_of(group_events(SPLIT_AND_MERGE)).lower()
    assert page_of(linked_events([("abc", [])])) == page_of(events_of(["abc"]))
