"""Groups are always true, quiet, lasting and deterministic, for every algorithm."""

import copy

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from stream_qc import Tracker
from stream_qc.settings.loading import engine_settings
from tests.engine.group_model import GroupModel
from tests.engine.reference import (
    ALGORITHMS,
    apply_rows,
    assert_cuts_change_nothing,
    clustered_stream,
    name_order,
)

each_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)
unshrunk = settings(max_examples=40, phases=[Phase.generate])
seeds = st.integers(0, 10**6)
sizes = st.sampled_from([8, 18, 40, 90])
rule_sets = st.fixed_dictionaries(
    {
        "alpha": st.sampled_from([0.3, 0.5, "2/3", 0.8, 0.9, 1]),
        "min_attachment": st.sampled_from([0, 0.5, 0.5, 0.9]),
        "min_size": st.sampled_from([2, 3, 4, 5]),
        "slack": st.sampled_from([0, 0, 0.1, 0.25]),
        "window": st.sampled_from([None, 60, 300]),
        "max_groups": st.sampled_from([None, None, 1, 3]),
    }
)


def stream(seed, vertices, length):
    """Time jumps now and then, so that one record expires much, and breaks several groups."""
    rows = clustered_stream(seed, vertices, length)
    return [(u, v, deleted, ts + 40 * (ts // 70)) for u, v, deleted, ts in rows]


@each_algorithm
@unshrunk
@given(seed=seeds, vertices=sizes, rules=rule_sets)
def test_every_event_is_true_and_needed(algorithm, seed, vertices, rules):
    rows = stream(seed, vertices, 700)
    tracker = Tracker(track="all", algorithm=algorithm, rebuild_every=200, **rules)
    model = GroupModel(**rules).judge(rows, apply_rows(tracker, rows))
    groups = {id_: sorted(members, key=name_order) for id_, members in model.groups.items()}
    assert tracker.groups == groups
    assert tracker.size == max(map(len, groups.values()), default=0)
    assert tracker.members in (groups.values() if groups else [[]])
    owners = {member: id_ for id_, members in groups.items() for member in members}
    assert all(tracker.group_of(vertex) == owners.get(vertex) for vertex in model.neighbours)


def test_the_streams_hold_every_kind_of_change():
    events = []
    for seed in range(10):
        options = {"alpha": 0.5, "min_attachment": 0, "min_size": 3, "window": 300}
        tracker = Tracker(track="all", **options)
        events += apply_rows(tracker, stream(seed, 40, 700))
    assert {e.type for e in events} == {"appeared", "grew", "shrank", "changed", "vanished"}
    assert any(e.split_from for e in events)
    assert any(e.merged_into for e in events)


@each_algorithm
@unshrunk
@given(
    seed=seeds,
    vertices=sizes,
    rules=rule_sets,
    effort=st.sampled_from([1, 300]),
    cuts=st.dictionaries(st.integers(0, 1500), st.booleans(), min_size=3, max_size=20),
)
def test_neither_batching_nor_saving_changes_an_event(
    algorithm, seed, vertices, rules, effort, cuts
):
    rows = stream(seed, vertices, 1500)
    options = {"algorithm": algorithm, "effort": effort, "seed": seed, "rebuild_every": 300}
    assert_cuts_change_nothing({"track": "all", **options, **rules}, rows, cuts)


@each_algorithm
@unshrunk
@given(seed=seeds, vertices=sizes, rules=rule_sets, later=rule_sets, replayed=st.integers(0, 200))
def test_groups_that_were_published_under_other_settings_are_corrected(
    algorithm, seed, vertices, rules, later, replayed
):
    rows, later = stream(seed, vertices, 600), later | {"window": rules["window"]}
    before = Tracker(track="all", **rules)
    events = apply_rows(before, rows[: 400 - replayed])
    settings = engine_settings({"track": "all", "algorithm": algorithm, **later})
    after, _ = Tracker.restore(before.state(), settings)
    events += apply_rows(before, rows[400 - replayed : 400])
    apply_rows(after, rows[400 - replayed : 400])

    old, model = GroupModel(**rules).judge(rows[:400], events), GroupModel(**later)
    for name in ("neighbours", "added_at", "groups", "seq", "last_id"):
        setattr(model, name, copy.copy(getattr(old, name)))
    broken = {id_ for id_, held in model.groups.items() if not model.valid(held, staying=True)}
    corrections = after.adopt(before.published())
    if len(model.groups) > (model.max_groups or len(model.groups)):
        broken |= {event.group for event in corrections if event.type == "vanished"}
    if corrections or broken:
        model.accept(corrections, broken)
    for row in rows[400:]:
        broken, caused = model.broken_by(model.change(*row)), apply_rows(after, [row])
        if caused or broken:
            model.accept(caused, broken)


@pytest.mark.parametrize(
    ("field", "wrong"),
    [
        ("group", 99),
        ("ties", []),
        ("type", "changed"),
        ("split_from", 1),
        ("update", 1),
        ("seq", 0),
    ],
)
def test_the_model_notices_a_wrong_field(field, wrong):
    rows = stream(0, 18, 400)
    events = [e.to_dict() for e in apply_rows(Tracker(track="all", min_size=3), rows)]
    GroupModel(min_size=3).judge(rows, events)
    events[0][field] = wrong
    with pytest.raises(AssertionError):
        GroupModel(min_size=3).judge(rows, events)
