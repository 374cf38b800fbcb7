"""With supports, the graph and the evidence are a plain model's, and every guarantee holds."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from stream_qc import Tracker
from stream_qc.graph_set import GraphSet
from stream_qc.settings.loading import engine_settings
from stream_qc.updates import Updates
from tests.engine.reference import (
    ALGORITHMS,
    Exhaustive,
    apply_rows,
    assert_cuts_change_nothing,
    clique,
    clustered_stream,
)
from tests.engine.support_model import SupportedGroupModel, SupportModel, activity

each_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)
unshrunk = settings(max_examples=40, phases=[Phase.generate])
seeds, lateness = st.integers(0, 10**6), st.sampled_from([0, 3, 25])
sizes = st.sampled_from([6, 20, 45])
windows = st.sampled_from([None, 4, 40, 200])
links = st.fixed_dictionaries(
    {
        "link_within": st.sampled_from([2, 10]),
        "link_limit": st.sampled_from([1, 4, 256, 256]),
        "min_count": st.sampled_from([1, 1, 2, 3]),
        "window": windows,
    }
)
rule_sets = links | st.fixed_dictionaries({"min_count": st.integers(2, 4), "window": windows})


def stream(rules, *arguments):
    return (activity if "link_within" in rules else clustered_stream)(*arguments)


def edges_of(tracker):
    return {frozenset((u, v)) for u, v, _, _ in tracker.edges().rows()}


@settings(max_examples=120, phases=[Phase.generate])
@given(seed=seeds, size=sizes, rules=rule_sets, late=lateness, initial=st.booleans())
def test_the_graph_and_the_evidence_follow_the_model(seed, size, rules, late, initial):
    start = clique([1, 2, 4, "v3"]) if initial else []
    tracker, model = (
        Tracker(start or None, alpha=0.6, **rules),
        SupportModel(**rules, initial=start),
    )
    for row in stream(rules, seed, size, 300, late):
        events = apply_rows(tracker, [row])
        model.apply(*row)
        assert edges_of(tracker) == model.edges()
        for event in events if "link_within" in rules else ():
            assert event.evidence == model.evidence(event.members)
    assert tracker.vertex_count == len(set().union(*model.edges()))
    assert +model.counts == +Counter({name: tracker.counts()[name] for name in model.counts})
    assert "link_within" not in rules or tracker.support_count == len(model.supports)


@each_algorithm
@settings(max_examples=15, phases=[Phase.generate])
@given(seed=seeds, size=sizes, rules=rule_sets, late=lateness, slack=st.sampled_from([0, 0.2]))
def test_every_group_event_follows_the_model(algorithm, seed, size, rules, late, slack):
    rows, groups = stream(rules, seed, size, 400, late), {"alpha": 0.7, "min_size": 3}
    tracker = Tracker(track="all", algorithm=algorithm, slack=slack, **groups, **rules)
    model = SupportedGroupModel(SupportModel(**rules), slack=slack, **groups)
    model.judge(rows, apply_rows(tracker, rows))


@pytest.mark.parametrize("track", ["largest", "all"])
@pytest.mark.parametrize("min_count", [1, 2])
def test_the_evidence_of_large_sets_that_keep_changing(track, min_count):
    """From 16 members on, evidence is not counted anew for each event."""
    rules = {"link_within": 30, "window": 50, "min_count": min_count}
    rows = activity(min_count, 30, 1500)
    tracker, model, large = Tracker(track=track, alpha=0.5, **rules), SupportModel(**rules), set()
    for row in rows:
        model.apply(*row)
        for event in apply_rows(tracker, [row]):
            assert event.evidence == model.evidence(event.members)
            large |= {event.type} if event.size >= 16 else set()
    assert large >= {"grew", "shrank"}


@each_algorithm
@unshrunk
@given(
    seed=seeds,
    size=sizes,
    rules=rule_sets,
    late=lateness,
    track=st.sampled_from(["largest", "all"]),
    cuts=st.dictionaries(st.integers(0, 1200), st.booleans(), min_size=3, max_size=20),
)
def test_neither_batching_nor_saving_changes_an_event(
    algorithm, seed, size, rules, late, track, cuts
):
    options = {"algorithm": algorithm, "track": track, "alpha": 0.7, "rebuild_every": 300}
    assert_cuts_change_nothing(options | rules, stream(rules, seed, size, 1200, late), cuts)


@unshrunk
@given(seed=seeds, rules=links)
def test_a_tiny_graph_is_solved_exactly_though_an_action_adds_many_edges(seed, rules):
    tracker, exhaustive, edges = Tracker(alpha=0.8, **rules), Exhaustive(9), set()
    for actor, *rest in activity(seed, 9, 150):
        apply_rows(tracker, [(str(actor).lstrip("v"), *rest)])
        before, edges = edges, edges_of(tracker)
        for edge in before ^ edges:
            exhaustive.count_edge(*map(int, edge), 1 if edge in edges else -1)
        assert tracker.size == (exhaustive.optimum(0.8) if edges else 0)


@unshrunk
@given(
    seed=seeds, rules=rule_sets, later=st.integers(2, 4), track=st.sampled_from(["largest", "all"])
)
def test_another_min_count_gives_the_graph_of_a_run_that_always_had_it(seed, rules, later, track):
    rows, options = stream(rules, seed, 20, 500, 0), {"track": track, "alpha": 0.7, **rules}
    before, always = Tracker(**options), Tracker(**options | {"min_count": later})
    apply_rows(before, rows[:300])
    after, _ = Tracker.restore(before.state(), engine_settings(options | {"min_count": later}))
    after.adopt(before.published())
    for tracker, its_rows in ((always, rows[:300]), (always, rows[300:]), (after, rows[300:])):
        apply_rows(tracker, its_rows)
    assert edges_of(after) == edges_of(always)


@unshrunk
@given(seed=seeds, rules=rule_sets, cut=st.integers(1, 399))
def test_idle_graphs_age_by_the_streams_time_and_keep_their_supports(seed, rules, cut):
    rows, names = stream(rules, seed, 8, 400, 0), ["a", "b", "c"]
    which = np.repeat(np.random.default_rng(seed).integers(0, 3, 40), 10).astype(np.uint32)
    updates = Updates.from_rows(rows)
    whole, parted = (GraphSet(engine_settings(rules), expire_idle=True) for _ in range(2))
    events = parted.feed(names, which[:cut], updates[:cut]).events
    parted.restore(*parted.save())
    events += parted.feed(names, which[cut:], updates[cut:]).events
    assert [e for _, e in events] == [e for _, e in whole.feed(names, which, updates).events]
    for number, name in enumerate(names):
        model = SupportModel(**rules)
        for row in (row for row, graph in zip(rows, which, strict=True) if graph == number):
            model.apply(*row)
        model.apply("no one", "nothing", True, rows[-1][3])
        held = whole.trackers.get(name)
        assert (edges_of(held) if held else set()) == model.edges()
        assert bool(held) == bool(model.supports or model.actions)
