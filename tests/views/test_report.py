import gzip
import random
import re

import pytest

from stream_qc.errors import InputError
from stream_qc.views.event_file import read_events
from stream_qc.views.page.axis import BINS, axis_of
from stream_qc.views.page.gather import gather
from stream_qc.views.page.options import Options
from stream_qc.views.page.pictures import chosen_members
from stream_qc.views.report import render_report
from tests.views.drawing import Page, page_of
from tests.views.stories import HOSTILE, as_lines, events_of


def test_names_are_text_and_the_page_loads_nothing(spawn, tmp_path):
    events = [*events_of([HOSTILE], HOSTILE[0]), *events_of([["李雷", "ليلى"]], HOSTILE[1])]
    (tmp_path / "<i>.jsonl").write_bytes(as_lines(events))
    spawn("report", "<i>.jsonl", "-o", "page.html").succeed()
    source = (tmp_path / "page.html").read_text(encoding="utf-8")
    page = Page(source)
    assert not page.tags & {"script", "img", "link", "iframe"}
    assert not page.attributes & {"src", "onerror"}
    assert {*HOSTILE[:2], r"\x1b[2J\x1b]0;owned\x07", "李雷", "ليلى", "<i>.jsonl"} <= set(
        page.texts
    )
    assert not re.search("[\x1b\x9b\u202e]|url\\(|@import|https?:", source)


def test_a_group_outlives_small_changes():
    sets = ["ab", "abc", "abcd", "abce", "wxyz", "wxy", "", "abcd"]
    (history,) = gather(events_of(sets))
    groups = [(g.start, g.end, "".join(g.members), g.ended) for g in history.groups]
    assert groups == [(0, 4, "abcd", True), (4, 6, "wxyz", True), (7, 7, "abcd", False)]
    assert [text for text in Page(page_of(events_of(sets))).texts if text.endswith("min")] == [
        *("7 min", "4 min", "2 min")
    ]


def test_the_longest_group_is_kept_among_thousands():
    sets = [[f"{i}a", f"{i}b"] for i in range(3000)]
    times = [1e9 + i + (5000 if i > 1234 else 0) for i in range(3000)]
    page = page_of(events_of(sets, times=times))
    assert re.search(r'class="rank g1">1</span>1 h 23 min.*?<bdi>(\w+)', page)[1] == "1234a"


def test_the_timeline_shows_who_was_a_member_when():
    (history,) = gather(events_of(["ab", "ac", "ab", "ab"], times=[0, 25, 75, 100]))
    members = {m.name: m for m in chosen_members(history, axis_of(history, False), 3)}
    assert {name: m.share for name, m in members.items()} == pytest.approx(
        {"a": 1, "b": 0.5, "c": 0.5}, abs=0.01
    )
    eighths = [BINS // 8, BINS // 2, BINS * 7 // 8]
    assert members["b"].presence[eighths] == pytest.approx([1, 0, 1])
    assert members["c"].presence[eighths] == pytest.approx([0, 1, 0])


def test_a_short_timeline_covers_every_period():
    (history,) = gather(events_of(["abcdef", "xy", "xy"], times=[0, 70, 100]))
    assert [m.name for m in chosen_members(history, axis_of(history, False), 3)] == ["a", "b", "x"]


def test_the_page_does_not_grow_with_the_events():
    rng = random.Random(1)
    sets = (map(str, rng.sample(range(300), rng.randrange(2, 9))) for _ in range(30_000))
    assert len(page_of(events_of(sets))) < 600_000


def test_of_many_graphs_the_largest_are_drawn():
    events = [e for n in range(2, 102) for e in events_of([map(str, range(n))], f"g{n}")]
    assert re.findall("<h2><bdi>(.*?)<", page_of(events)) == [f"g{n}" for n in range(101, 95, -1)]
    assert [history.graph for history in gather(events, ["g7"])] == ["g7"]
    with pytest.raises(InputError, match="'g1'"):
        gather(events, ["g1"])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "times",
    [
        *([None] * 3, [None, 1.7e9, 1.8e9], [1.7e9] * 3, [5, 3, 1], [-9e19, 0, 9e19], [1, None, 2]),
        *([1.7e9, 1.7e9, 1.7e9 + 10.0**n] for n in range(-6, 13)),
        [0, 0, 5e-324],
    ],
)
def test_any_times_can_be_drawn(times):
    page = page_of(events_of(["ab", "", "cd"], times=times))
    assert not re.search(r"\b(nan|inf)\b", page)
    assert 0 < page.count('class="tick"') <= 3 * 10
    assert page.count('class="lane"') == 4


def test_no_events_and_no_members_make_a_page():
    assert "no events" in page_of([])
    assert "largest set</dt><dd>0<" in page_of(events_of([""]))


def test_gaps_are_told_and_repeats_left_out():
    first, _, third = events_of(["ab", "bc", "cd"])
    (history,) = gather([first, first, third])
    assert {name: list(turns) for name, turns in history.turns.items()} == {
        "a": [0, 1],
        "b": [0, 1],
        "c": [1],
        "d": [1],
    }
    assert "missing in 1 place" in render_report([history], "", Options())


@pytest.mark.parametrize(
    "save",
    [
        gzip.compress,
        lambda data: data.decode().encode("utf-16"),
        lambda data: b"\xef\xbb\xbf" + data.replace(b"\n", b"\r\n\r\n"),
        lambda data: data + b'{"graph": "cut sho',
    ],
)
def test_events_are_read_however_they_were_saved(tmp_path, save):
    events = list(events_of(["aé", "aéb"]))
    (tmp_path / "events").write_bytes(save(as_lines(events)))
    assert list(read_events(str(tmp_path / "events"))) == events


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["edges.txt"], "edges.txt, line 1: not an event"),
        (["absent"], "cannot read absent"),
        (["edges.txt", "-o", "edges.txt"], "would replace the events"),
        (["edges.txt", "-o", "no/folder.html"], "a folder that exists"),
    ],
)
def test_wrong_usage_is_one_message(spawn, tmp_path, arguments, complaint):
    (tmp_path / "edges.txt").write_text("1 2\n")
    process = spawn("report", *arguments)
    assert process.wait() == 2
    assert complaint in process.log
    assert not (tmp_path / "report.html").exists()
