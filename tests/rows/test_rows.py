"""What keyed rows do to the graph, case by case."""

from functools import partial

import pytest

from stream_qc.ignore_list import IgnoreList
from tests.rows.table import Follower, change, record

PLACEHOLDER = "__debezium_unavailable_value"


@pytest.fixture(params=[True, False], ids=["native", "general"])
def follow(request):
    return partial(Follower, fast=request.param, message_format="debezium")


def test_a_move_is_two_updates_and_an_edge_that_stays_does_not_flap(follow):
    graph = follow().read(change("1", "c", ("a", ["b", "c"])))
    events = len(graph.events)
    graph.read(change("1", "u", ("a", ["c", "b"])))
    assert (graph.tracker.update, len(graph.events)) == (4, events)
    graph.read(change("2", "c", "xy"), change("2", "u", "xz"))
    assert (graph.tracker.update, graph.edges()) == (7, {"a b", "a c", "x z"})


def test_a_tombstone_neither_counts_twice_nor_moves_time(follow):
    graph = follow(window=10).read(change("1", "c", "ab"), change("2", "c", "bc"))
    graph.read(change("1", "d"), record("1", None), record("9", None))
    assert (graph.edges(), graph.tracker.update, graph.skipped) == ({"b c"}, 3, 2)
    graph.read(change("3", "c", "cd"), record("2", None))
    assert (graph.edges(), graph.tracker.ts) == ({"c d"}, 1)


@pytest.mark.parametrize("shown", [{}, {"since": None}, {"since": 0}, {"since": ""}])
def test_a_delete_that_hides_its_time_does_not_empty_the_window(follow, shown):
    graph = follow(window=10, ts_field="since")
    graph.read(*(change(v, "c", {"u": "a", "v": v, "since": 50}, at=9000) for v in "bc"))
    graph.read(change("b", "d", before={"u": "", "v": None} | shown, at=9000))
    assert (graph.edges(), graph.reasons) == ({"a c"}, [])


@pytest.mark.parametrize("message_format", ["json", "debezium"])
@pytest.mark.parametrize("null", ["null", " null\n", {"schema": {}, "payload": None}])
def test_a_tombstone_may_be_written_as_json(follow, message_format, null):
    row = change("1", "c", "ab") if message_format == "debezium" else record("1", {"u": 1, "v": 2})
    graph = follow(message_format=message_format, rows="per-key").read(row, record("1", null))
    assert (graph.edges(), graph.tracker.update, graph.reasons) == (set(), 2, [])


def test_a_row_that_lacks_an_end_is_bad_and_stays_as_it_was(follow):
    graph = follow().read(change("1", "c", "ab"), change("1", "u", {"u": "a"}))
    assert graph.edges() == {"a b"}
    assert "'v' is missing" in graph.reasons[0]


@pytest.mark.parametrize("position", ["lsn", "at"])
def test_a_truncate_takes_the_earlier_rows_of_its_topic_whenever_they_are_read(follow, position):
    def at(number):
        return {position: number, "topic": "one"}

    graph = follow(input_topic="one,two")
    graph.read(change("1", "c", "ab", **at(1)), change("1", "c", "xy", **at(1) | {"topic": "two"}))
    graph.read(change("3", "c", "cd", **at(6)), change(None, "t", **at(5)))
    assert (graph.edges(), graph.tracker.update) == ({"x y", "c d"}, 4)
    graph.restart().read(change("2", "c", "bc", **at(2)), change("1", "c", "de", **at(7)))
    assert (graph.edges(), graph.skipped) == ({"x y", "c d", "d e"}, 1)


def test_a_row_without_an_lsn_is_ordered_against_a_truncate_by_its_time(follow):
    graph = follow().read(change("1", "r", "ab", at=1.6e9), change("2", "r", "bc", at=1.6e9 + 9))
    graph.read(change(None, "t", lsn=3 * 10**12, at=1.6e9 + 5)).restart()
    graph.read(change("3", "r", "cd", at=1.6e9 + 1), change("4", "r", "de", at=1.6e9 + 7))
    assert graph.edges() == {"b c", "d e"}


@pytest.mark.parametrize(
    "other",
    [
        b'{"schema":{"type":"int64"},"payload":{"id":1,"payload":2}}',
        b'{"id":1,"payload":2}',
        b'\0\0\0\0\7{"id":1,"payload":2}',
    ],
)
def test_a_key_names_its_row_whatever_its_schema(follow, other):
    key = b'{"schema":{"type":"int32"},"payload":{"id":%d,"payload":2}}'
    graph = follow().read(change(key % 1, "c", "ab"), change(key % 2, "c", "bc"))
    assert graph.read(record(other, None)).edges() == {"b c"}


def test_binary_numbers_as_keys_keep_their_first_bytes(follow):
    keys = [(number << 24 | 0x7B227D).to_bytes(8) for number in (1, 2)]
    assert len(follow().read(*map(change, keys, "cc", ["ab", "bc"])).edges()) == 2


@pytest.mark.parametrize("left_out", [[PLACEHOLDER], list(PLACEHOLDER.encode()), PLACEHOLDER])
def test_a_large_column_that_was_left_out_does_not_replace_the_row(follow, left_out):
    graph = follow().read(change("1", "c", ("a", ["b", "c"])), change("1", "u", ("a", left_out)))
    assert graph.edges() == {"a b", "a c"}
    assert "REPLICA IDENTITY FULL" in graph.reasons[0]


def test_a_row_is_found_in_its_graph_after_graph_field_is_unset(follow):
    graph = follow(graph_field="g").read(change("1", "c", {"u": "a", "v": "b", "g": "x"}))
    graph.restart(graph_field=None).read(change("1", "u", "ac"))
    assert (graph.edges("x"), graph.edges()) == (set(), {"a c"})


def test_without_keys_where_is_asked_of_the_old_row_too(follow):
    follow_, mute = ({"u": "a", "v": "b", "type": kind} for kind in ("follow", "mute"))
    graph = follow(where="type=follow", rows="none").read(change("1", "u", follow_, mute))
    assert graph.read(change("2", "d", before=mute)).edges() == {"a b"}
    assert graph.read(change("1", "u", mute, follow_)).edges() == set()


def test_records_without_a_key_stand_alone_but_leave_rows_their_edges(follow):
    graph = follow().read(change(None, "c", "ab"), change("1", "c", "bc"), change(None, "c", "bc"))
    graph.read(change(None, "d", before="ab"), record(None, None), change(None, "d", before="bc"))
    assert graph.edges() == {"b c"}
    assert graph.read(record("1", None)).edges() == set()


class TestEdgesFromBeforeRows:
    @pytest.fixture
    def graph(self, follow):
        before = follow(rows="none", window=100).read(
            change("1", "c", "ab"), change("2", "c", "bc")
        )
        return before.restart(rows="per-key")

    def test_a_delete_that_names_both_ends_removes_one(self, graph):
        graph.read(change("1", "d", before="ab"), change("2", "d", before=("", "")))
        assert graph.edges() == {"b c"}

    def test_such_a_delete_also_does_after_its_create_came_again(self, graph):
        graph.read(change("1", "c", "ab"), change("1", "d", before="ab"))
        assert graph.restart().edges() == {"b c"}

    def test_a_soft_delete_removes_one_and_a_filtered_row_none(self, graph):
        live, gone = ({"u": "a", "v": "b", "gone": value} for value in (None, 5))
        graph.restart(where="gone=null").read(change("7", "d", before=gone))
        assert graph.edges() == {"a b", "b c"}
        assert graph.read(change("1", "u", gone, live)).edges() == {"b c"}

    def test_an_update_moves_one(self, graph):
        assert graph.read(change("1", "u", "ax", "ab")).edges() == {"a x", "b c"}

    @pytest.mark.parametrize(("op", "before"), [("r", None), ("u", None), ("u", "ab")])
    def test_a_row_that_is_read_again_takes_its_edge_over(self, graph, op, before):
        graph.read(change("1", op, "ab", before)).restart().read(record("1", None))
        assert graph.edges() == {"b c"}

    def test_one_outlasts_a_new_twin_and_still_ages(self, graph):
        graph.read(change("3", "c", "ba")).restart().read(change("3", "d"))
        assert graph.edges() == {"a b", "b c"}
        graph.read(change("4", "c", "cb", at=50), change("5", "c", "xy", at=120))
        assert graph.edges() == {"b c", "x y"}
        assert graph.read(record("4", None)).edges() == {"x y"}


@pytest.mark.parametrize("min_count", [1, 2])
def test_rows_become_ordinary_edges_once_records_are_not_read_as_rows(follow, min_count):
    graph = follow(window=10, min_count=min_count)
    graph.read(*(change(key + twin, "c", key) for key in ("ab", "bc") for twin in "12"))
    graph.restart(rows="none").read(change("ab1", "d", before="ab"))
    assert (graph.edges(), graph.tracker.row_count) == ({"b c"}, 0)
    assert graph.restart().read(change(None, "d", before="xy", at=12)).edges() == set()


def test_a_new_window_or_count_applies_to_remembered_rows(follow):
    graph = follow(min_count=3).read(change("1", "c", "ab"), change("2", "c", "ba", at=50))
    assert graph.restart(min_count=2, window=10).edges() == {"a b"}
    assert graph.read(change("3", "d", at=59)).edges() == {"a b"}
    assert graph.read(change("3", "d", at=60)).edges() == set()


def test_an_actor_is_withdrawn_when_its_last_row_on_the_item_goes(follow):
    graph = follow(link_within=5)
    graph.read(change("1", "c", "ax"), change("2", "c", "ax"), change("3", "c", "bx"))
    graph.read(change("1", "d", before="ax"), change("1", "d", before="ax")).restart()
    assert graph.edges() == {"a b"}
    assert graph.read(change("2", "u", "ay")).edges() == set()
    assert graph.read(change("4", "c", "by")).edges() == {"a b"}


def test_a_row_that_moves_to_an_ignored_id_leaves_its_edge(follow):
    graph = follow()
    graph.set.ignored = IgnoreList(["bot"])
    graph.read(change("1", "c", "ab"), change("2", "c", ("a", ["bot", "c"])))
    assert graph.read(change("1", "u", ("a", "bot"))).edges() == {"a c"}


def test_a_delete_of_an_unknown_row_makes_no_graph(follow):
    graph = follow(graph_field="g").read(change("1", "d", before={"g": ""}), record("1", None))
    assert (graph.set.seqs(), graph.skipped) == ({}, 2)
