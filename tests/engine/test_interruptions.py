"""A tracker stays right when another thread reads it, or KeyboardInterrupt cuts a call short."""

import itertools
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import stream_qc.graph_set
import stream_qc.tracker
from stream_qc import Tracker
from stream_qc.events import Published
from stream_qc.graph_set import GraphSet
from stream_qc.settings.loading import engine_settings
from stream_qc.updates import Op, Updates
from tests.engine.reference import clique

TRACED = {stream_qc.tracker.__file__, stream_qc.graph_set.__file__}


def between_instructions(call, step, action):
    """Run `action` before one bytecode of `call`, as a signal would. Returns whether it ran."""
    steps = itertools.count()

    def trace(frame, event, _):
        if frame.f_code.co_filename not in TRACED:
            return None
        frame.f_trace_opcodes = True
        if event == "opcode" and next(steps) == step:
            action()
        return trace

    previous = sys.gettrace()
    sys.settrace(trace)
    try:
        call()
    except KeyboardInterrupt:
        pass
    finally:
        sys.settrace(previous)
    return next(steps) > step


def interrupt():
    raise KeyboardInterrupt


def adds(edges, ts=None):
    return Updates.from_rows([(u, v, Op.ADD, ts) for u, v in edges])


def assert_agrees_with_its_state(tracker):
    reopened, _ = Tracker.restore(tracker.state())
    assert tracker.members == reopened.members
    assert (tracker.size, tracker.density) == (reopened.size, reopened.density)
    return reopened


@pytest.mark.parametrize(
    ("initial", "call"),
    [
        (clique("ab"), lambda tracker: tracker.apply(clique("xyz"))),
        (["ab", "bc"], lambda tracker: tracker.add_edge("a", "c")),
        (clique("abc"), lambda tracker: tracker.delete_edge("a", "c")),
        (None, lambda tracker: tracker.load_graph(clique("abc"))),
        (clique("abc"), lambda tracker: tracker.adopt(Published(1, 0, ["a", "b"]))),
        (clique("abc"), lambda tracker: tracker.adopt(Published(0, 0, ["a", "gone"]))),
    ],
    ids=["apply", "add_edge", "delete_edge", "load_graph", "adopt", "adopt and correct"],
)
def test_an_interrupt_at_any_point_leaves_a_tracker_right(initial, call):
    for step in itertools.count():
        tracker = Tracker(initial and [tuple(edge) for edge in initial])
        if not between_instructions(lambda each=tracker: call(each), step, interrupt):
            break
        reopened = assert_agrees_with_its_state(tracker)
        assert tracker.apply(clique("abcde")) == reopened.apply(clique("abcde")) != []
    assert step > 20


@pytest.mark.parametrize("expire_idle", [False, True])
@pytest.mark.parametrize(
    "call",
    [
        lambda graphs: graphs.feed(
            ["a", "c"], np.array([1, 0, 0], np.uint32), adds(clique("xyz"), 20)
        ),
        lambda graphs: graphs.tracker("c").load_graph(clique("xyz")),
        lambda graphs: graphs.adopt("a", Published(1, 5, ["1", "gone"])),
        lambda graphs: graphs.adopt("c", Published(1, 5, ["1", "gone"])),
    ],
    ids=["feed", "load_graph", "adopt", "adopt an empty graph"],
)
def test_an_interrupt_at_any_point_leaves_a_graph_set_right(expire_idle, call):
    settings = engine_settings({"window": 10})
    later = (list("abc"), np.arange(18, dtype=np.uint32) // 6, adds(clique("wxyz") * 3, 25))
    for step in itertools.count():
        graphs, reopened = (GraphSet(settings, expire_idle=expire_idle) for _ in range(2))
        graphs.feed(["a", "b"], np.array([0, 1], np.uint32), adds(["12", "34"], 0))
        if not between_instructions(lambda each=graphs: call(each), step, interrupt):
            break
        for tracker in graphs.trackers.values():
            assert_agrees_with_its_state(tracker)
        reopened.restore(*graphs.save())
        assert graphs.feed(*later) == reopened.feed(*later)
        assert graphs.seqs() == reopened.seqs()
    assert step > 20


def test_a_signal_handler_may_read_the_tracker_that_it_interrupts():
    expected, densities = Tracker().apply(clique("abc")), set()
    for step in itertools.count():
        tracker, events = Tracker(), []
        if not between_instructions(
            lambda each=tracker, into=events: into.extend(each.apply(clique("abc"))),
            step,
            lambda each=tracker: densities.add((each.density, len(each.members))),
        ):
            break
        assert events == expected
    assert densities == {(0, 0), (1, 3)}


class Paused:
    """A batch that stops its tracker between two native calls, until it is told to go on."""

    def __init__(self, updates):
        self.updates, self.halfway, self.go_on = updates, threading.Event(), threading.Event()
        self.row_op = updates.row_op

    def __len__(self):
        return len(self.updates)

    def __getitem__(self, rows):
        if rows.start > 0:
            self.halfway.set()
            self.go_on.wait()
        return self.updates[rows]


class WatchedLock:
    """A lock that tells when a thread has to wait for it."""

    def __init__(self, lock, on_wait):
        self.lock, self.on_wait = lock, on_wait

    def __enter__(self):
        if not self.lock.acquire(blocking=False):
            self.on_wait()
            self.lock.acquire()

    def __exit__(self, *_):
        self.lock.release()


READINGS = {
    name: lambda tracker, name=name: getattr(tracker, name)
    for name in ("members", "size", "density", "seq", "update", "ts", "vertex_count", "edge_count")
} | {"counts": Tracker.counts, "repr": repr}


@pytest.mark.parametrize("in_a_set", [False, True])
@pytest.mark.parametrize("reading", READINGS)
def test_another_thread_never_reads_the_middle_of_a_batch(reading, in_a_set, monkeypatch):
    for module in (stream_qc.tracker, stream_qc.graph_set):
        monkeypatch.setattr(module, "ROWS_PER_CALL", 2)
    graphs, read = GraphSet(engine_settings({"alpha": 0.6})), READINGS[reading]
    batch = Paused(Updates.from_rows([(*e, Op.ADD, t) for t, e in enumerate(clique("abcd"))]))
    tracker = graphs.tracker("a")
    tracker._lock = WatchedLock(tracker._lock, batch.go_on.set)
    with ThreadPoolExecutor(1) as pool:
        fed = pool.submit(
            lambda: graphs.feed(["a"], None, batch) if in_a_set else tracker.feed(batch)
        )
        assert batch.halfway.wait(60), fed.exception()
        seen = read(tracker)
        batch.go_on.set()
        fed.result()
    assert seen == read(tracker)
