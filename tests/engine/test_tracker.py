"""The Tracker's contract, on cases small enough to check by eye."""

import json
import random
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from stream_qc import InputError, SettingsError, Tracker, UsageError
from stream_qc.events import encode_event
from stream_qc.tracker import feed_many
from stream_qc.updates import Op, Updates
from tests.engine.reference import clique, clustered_stream


def edge_set(tracker):
    return {frozenset(row[:2]) for row in tracker.edges().rows()}


def test_an_event_has_the_contracts_fields():
    tracker = Tracker([(42, "bob"), (7, 42), (7, "bob")], graph="ring")
    assert tracker.apply(["alice"] * 2, ["42", 7], ts=1_700_000_000) == []
    event = tracker.add_edge("alice", "bob", 1_700_000_000.5)
    assert (
        json.loads(encode_event(event))
        == event.to_dict()
        == {
            "graph": "ring",
            "seq": 2,
            "type": "grew",
            "update": 3,
            "ts": 1_700_000_000.5,
            "size": 4,
            "edges": 6,
            "density": 1.0,
            "members": ["7", "42", "alice", "bob"],
            "joined": ["alice"],
            "left": [],
            "source": None,
        }
    )
    assert event["size"] == tracker.size == 4


def test_each_type_of_event():
    tracker = Tracker(alpha=1)
    events = tracker.apply([(1, 2), (2, 3), (1, 3), (8, 9)])
    events += tracker.apply([(1, 3), (1, 2), (2, 3), (8, 9)], deleted=True)
    types = [event.type for event in events]
    assert types[:2] == ["appeared", "grew"]
    assert types[-2:] == ["changed", "vanished"]
    assert (events[-1].members, events[-1].left, events[-1].density) == ([], ["8", "9"], 0)
    assert Tracker([(1, 2), (2, 3)], alpha=0.5).delete_edge(2, 3).type == "shrank"


def test_updates_that_change_nothing_are_counted():
    tracker = Tracker()
    tracker.apply([1, 2, 5, 7], [2, 1, 5, 8], [False, False, False, True])
    tracker.tick(10)
    assert (tracker.update, tracker.vertex_count, tracker.edge_count, tracker.ts) == (5, 2, 1, 10)
    counted = {outcome for outcome, count in tracker.counts().items() if count == 1}
    assert counted == {"added", "repeated", "self_loop", "absent", "tick"}


def test_ids_are_one_vertex_only_if_their_text_is_the_same():
    names = [0, "7", 7, "007", -7, "-7", 10**18, str(10**18), 2**70, "é", "a\0b", " 7"]
    tracker = Tracker(clique(names))
    assert tracker.members == ["0", "7", " 7", "-7", "007", str(10**18), str(2**70), "a\0b", "é"]


def test_the_window_ends_at_its_edge_and_a_repeat_renews():
    tracker = Tracker([("kept", "forever")], window="10s")
    tracker.apply([1, 3, 1], [2, 4, 2], ts=[0, 0, 5])
    tracker.tick(9.999)
    assert tracker.edge_count == 3
    tracker.tick(10)
    assert edge_set(tracker) == {frozenset({"kept", "forever"}), frozenset("12")}
    tracker.tick(15)
    assert (tracker.edge_count, tracker.counts()["expired"]) == (1, 2)


def test_a_late_add_ages_from_its_own_time_and_never_shortens_a_life():
    tracker = Tracker(window=timedelta(seconds=10))
    tracker.apply([1, 3, 1], [2, 4, 2], ts=[100, 95, 91])
    tracker.tick(105)
    assert (edge_set(tracker), tracker.ts) == ({frozenset("12")}, 105)


def test_a_hub_keeps_its_neighbours_through_growth_and_loss():
    rng, tracker, expected = random.Random(0), Tracker(), set()
    for delete_share in (0.1, 0.5, 0.95, 0.2, 1):
        rows = [(0, rng.randint(1, 4000), rng.random() < delete_share) for _ in range(20_000)]
        tracker.apply(*zip(*rows, strict=True))
        for _, v, deleted in rows:
            (expected.discard if deleted else expected.add)(frozenset({"0", str(v)}))
        assert edge_set(tracker) == expected


def test_ever_new_ids_reuse_the_room_of_old_ones():
    tracker, sizes = Tracker(window=500), []
    for start in range(0, 60_000, 20_000):
        times = range(start, start + 20_000)
        tracker.apply(
            [f"u{t + 10**6}" for t in times], [f"u{t + 10**6 - 3}" for t in times], ts=times
        )
        sizes.append(len(tracker.state().graph_part))
    assert max(sizes) - min(sizes) < 100


def test_many_graphs_in_one_batch_give_each_its_own_events():
    rows = clustered_stream(1, 30, 3000)
    updates, which = Updates.from_rows(rows), np.arange(3000, dtype=np.uint32) // 7 % 3
    together = [event for _, event in feed_many([Tracker(graph=g) for g in "abc"], which, updates)]
    for number, graph in enumerate("abc"):
        alone = [event for _, event in Tracker(graph=graph).feed(updates[which == number])]
        assert alone == [event for event in together if event.graph == graph] != []


def test_threads_may_share_a_tracker():
    tracker, rows = Tracker(), clustered_stream(2, 60, 4000)
    with ThreadPoolExecutor(4) as pool:
        batches = pool.map(lambda _: tracker.apply(*zip(*rows, strict=True)), range(8))
    seqs = sorted(event.seq for batch in batches for event in batch)
    assert (seqs, tracker.update) == (list(range(1, tracker.seq + 1)), 32_000)


class TestOtherLibrariesObjects:
    edges = (*clique(range(5)), (4, 5))
    answer = ("0", "1", "2", "3", "4")

    @pytest.mark.parametrize("kind", ["Graph", "DiGraph", "MultiGraph"])
    def test_networkx(self, kind):
        graph = getattr(pytest.importorskip("networkx"), kind)(self.edges)
        assert tuple(Tracker(graph).members) == self.answer
        assert tuple(Tracker().apply(graph)[-1].members) == self.answer

    @pytest.mark.parametrize("form", ["coo", "csr", "lil", "dok"])
    def test_scipy(self, form):
        sparse = pytest.importorskip("scipy.sparse")
        ends = np.array([*self.edges, (0, 5)]).T
        stored_zero_last = [1] * len(self.edges) + [0]
        tracker = Tracker(sparse.coo_array((stored_zero_last, ends), (6, 6)).asformat(form))
        assert (tuple(tracker.members), tracker.edge_count) == (self.answer, len(self.edges))

    @pytest.mark.parametrize("dtype", ["int32", "uint64", "Int64", "float64", "str", "category"])
    def test_data_frame_columns(self, dtype):
        pandas = pytest.importorskip("pandas")
        frame = pandas.DataFrame(self.edges, columns=["a", "b"]).astype(dtype)[::-1]
        assert tuple(Tracker(frame).members) == self.answer
        for zone in (None, "Asia/Tokyo"):
            times = pandas.Series(pandas.to_datetime([1e9] * len(frame), unit="s", utc=True))
            event = Tracker().apply(frame.a, frame.b, ts=times.dt.tz_convert(zone))[-1]
            assert (tuple(event.members), event.ts) == (self.answer, 1e9)

    def test_a_missing_id_names_its_row(self):
        frame = pytest.importorskip("pandas").DataFrame({"a": [1, None], "b": [2, 3]})
        with pytest.raises(InputError, match=r"u\[1\] is 'nan'"):
            Tracker(frame)

    def test_datetimes(self):
        assert Tracker().add_edge(1, 2, datetime.fromtimestamp(1e9, UTC)).ts == 1e9


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 2], [3]), "equally long"),
        (([1, None], [3, 4]), r"u\[1\]"),
        (([1], [2.5]), r"v\[0\]"),
        (([True], [2]), "text or an integer"),
        (([b"a"], [2]), "text or an integer"),
        (([10**5000], [2]), "too long"),
        (([1, ""], [2, 3]), "0 bytes"),
        ((["x" * 5000], [2]), "5000 bytes"),
        ((["\ud800"], [2]), "Unicode"),
        ((np.ones((2, 2), int), [1, 2]), "one-dimensional"),
        ((1, 2), "one-dimensional"),
        (("ab", "cd"), "one-dimensional"),
        (([1], [2], [-1]), "True and False"),
        (([1], [2], ["no"]), "True and False"),
        (([1], [2], [True, False]), "shape"),
        (([1], [2], None, [np.inf]), "infinite"),
        (([1], [2], None, ["noon"]), "Unix seconds"),
        ((object(),), "none of them"),
        (([(1, 2, 3)],), "none of them"),
    ],
)
def test_a_refused_batch_names_the_cause_and_changes_nothing(arguments, cause):
    tracker = Tracker()
    with pytest.raises(InputError, match=cause):
        tracker.apply(*arguments)
    assert tracker.update == 0


@pytest.mark.parametrize(
    ("u", "op", "ts"),
    [(~(5 << 16 | 3), Op.ADD, 0), (2**62, Op.ADD, 0), (1, 9, 0), (1, Op.ADD, np.inf)],
)
def test_a_batch_that_no_reader_makes_is_refused_whole(u, op, ts):
    tracker, ops = Tracker(), np.array([0, op], np.uint8)
    with pytest.raises(ValueError, match=r"id|op|time"):
        tracker.feed(Updates(np.array([1, u]), np.array([2, 2]), ops, np.array([0.0, ts]), b"abc"))
    assert tracker.update == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"alpha": 0}, "above 0"),
        ({"alpha": float("nan")}, "alpha"),
        ({"algorithm": "dmi_bt"}, "did you mean dmi-bt"),
        ({"window": -1}, "positive duration"),
        ({"efort": 5}, "did you mean effort"),
    ],
)
def test_a_wrong_setting_is_named(options, cause):
    with pytest.raises(SettingsError, match=cause):
        Tracker(**options)


def test_an_initial_graph_comes_only_first():
    with pytest.raises(UsageError, match="first"):
        Tracker([(1, 2)]).load_graph([(3, 4)])
