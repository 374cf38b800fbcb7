"""The ignore list: what it keeps out, and its file as people save it."""

import gzip

import pytest

from stream_qc import InputError, Tracker
from stream_qc.ignore_list import MAX_FILE_BYTES, line_for_item
from tests.engine.reference import apply_rows, clustered_stream, reopened
from tests.engine.support_model import activity


@pytest.fixture
def file(tmp_path):
    return tmp_path / "ignore.txt"


def without_update(events):
    return [event.to_dict() | {"update": 0} for event in events]


def is_ignored(tracker, u, v):
    before = tracker.counts()["ignored"]
    tracker.add_edge(u, v, 1)
    return tracker.counts()["ignored"] > before


@pytest.mark.parametrize("track", ["largest", "all"])
@pytest.mark.parametrize("links", [False, True])
def test_the_events_are_those_of_the_stream_without_the_ignored_records(track, links):
    options = {"track": track, "alpha": 0.6, "window": 60, "link_within": 9 if links else None}
    if links:
        rows, ids = activity(1, 20, 900), ["actor:1", "item:v3", "item:2"]
        kept = [row for row in rows if row[0] != 1 and row[1] not in ("v3", 2)]
    else:
        rows, ids = clustered_stream(1, 20, 900), [1, "v3"]
        kept = [row for row in rows if not {1, "v3"} & {*row[:2]}]
    tracker = Tracker(ignore=ids, **options)
    expected = without_update(apply_rows(Tracker(**options), kept))
    assert without_update(apply_rows(tracker, rows)) == expected != []
    assert (tracker.update, tracker.counts()["ignored"]) == (900, 900 - len(kept))


def test_an_ignored_record_does_not_move_time():
    tracker = Tracker(window=10, ignore={"bot"})
    tracker.apply(["a", "a"], ["b", "bot"], ts=[0, 1000])
    assert (tracker.ts, tracker.edge_count) == (0, 1)


def test_an_initial_graph_loses_the_edges_of_ignored_actors_alone():
    tracker = Tracker([(1, 2), (2, 3), (3, 4)], link_within=5, ignore=["actor:4", "item:2"])
    assert tracker.edge_count == 2


def test_a_saved_tracker_holds_its_list(file):
    file.write_text("item:news\n")
    tracker = Tracker(link_within=5, ignore=file)
    file.unlink()
    tracker = reopened(reopened(tracker))
    assert (is_ignored(tracker, "a", "news"), is_ignored(tracker, "news", "a")) == (True, False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_the_file_however_it_was_saved(file, encoding, line_end):
    lines = ["Actor: José ", "", "# the newsroom", "\titem:#news", '"item:a,""b"""', "item:x:y"]
    file.write_bytes(line_end.join(lines).encode(encoding))
    tracker = Tracker(link_within=5, ignore=str(file))
    ignored = [("José", 1), (1, "#news"), (1, 'a,"b"'), (1, "x:y")]
    assert all(is_ignored(tracker, *action) for action in ignored)
    assert not is_ignored(tracker, "#news", "José")


def test_a_decomposed_accent_matches_either_form(file):
    file.write_text("Jose\u0301\n", encoding="utf-8")
    tracker = Tracker(ignore=file)
    assert all(is_ignored(tracker, name, 1) for name in ("Jos\u00e9", "Jose\u0301"))


@pytest.mark.parametrize(
    "item", ["https://example.com/?a=1", " a b ", "a\nb\x1b[2J", '"', "é\u202e"]
)
def test_the_line_that_the_log_prints_ignores_its_item(file, item):
    assert line_for_item(item).isprintable()
    file.write_text(line_for_item(item), encoding="utf-8")
    assert is_ignored(Tracker(link_within=5, ignore=file), "a", item)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"item:a\nnews\n", "line 2: 'news' does not say what it is.*actor:ID or item:ID"),
        (b"https://example.com", "line 1: .* does not say what it is"),
        (b"item:\n", "line 1: an id has 1 to 4,096 bytes, and this has 0"),
        (b"item:" + b"x" * 5000, "this has 5,000"),
        (b'"item:\\ud800"', "not valid Unicode"),
        (gzip.compress(b"item:a", mtime=0), "is compressed"),
        (None, "cannot read the ignore file .*No such file"),
    ],
)
def test_a_bad_file_is_refused(file, content, complaint):
    if content:
        file.write_bytes(content)
    with pytest.raises(InputError, match=complaint):
        Tracker(link_within=5, ignore=file)


def test_a_file_past_the_limit_is_refused(file):
    with file.open("wb") as opened:
        opened.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 64 MB"):
        Tracker(ignore=file)
