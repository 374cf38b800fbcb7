"""Always true, quiet and deterministic, for every algorithm."""

import os
import subprocess
import sys

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from stream_qc import Tracker
from tests.engine.reference import (
    ALGORITHMS,
    assert_cuts_change_nothing,
    clique,
    clustered_stream,
    judge,
)

each_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)
# A smaller seed is no simpler a stream.
unshrunk = settings(max_examples=50, phases=[Phase.generate])
seeds = st.integers(0, 10**6)
sizes = st.sampled_from([5, 17, 18, 40, 150])
rule_sets = st.fixed_dictionaries(
    {
        "alpha": st.sampled_from([0.05, 0.3, 0.5, "2/3", 0.8, 0.9, 1]),
        "min_attachment": st.sampled_from([0, 0, 0.5, 0.9]),
        "window": st.sampled_from([None, 40, 300]),
    }
)


@each_algorithm
@unshrunk
@given(seed=seeds, vertices=sizes, rules=rule_sets, late=st.sampled_from([0, 60]))
def test_every_event_is_true_and_needed(algorithm, seed, vertices, rules, late):
    rows = clustered_stream(seed, vertices, 700, late)
    assert judge(Tracker(algorithm=algorithm, **rules), rows, **rules)


@each_algorithm
@unshrunk
@given(
    seed=seeds,
    vertices=sizes,
    rules=rule_sets,
    effort=st.sampled_from([1, 300]),
    cuts=st.dictionaries(st.integers(0, 2000), st.booleans(), min_size=3, max_size=25),
)
def test_neither_batching_nor_saving_changes_an_event(
    algorithm, seed, vertices, rules, effort, cuts
):
    rows = clustered_stream(seed, vertices, 2000, late=30)
    options = {
        "algorithm": algorithm,
        "effort": effort,
        "seed": seed,
        "rebuild_every": 300,
        **rules,
    }
    assert_cuts_change_nothing(options, rows, cuts)


@each_algorithm
def test_no_member_hangs_on_below_min_attachment(algorithm):
    core = [(u, v, False, None) for u, v in clique(range(30))]
    hangers = [(i, 100 + i, False, None) for i in range(5)]
    tracker = Tracker(algorithm=algorithm, min_attachment=0.5)
    judge(tracker, core + hangers, alpha=0.9, min_attachment=0.5)
    assert 25 <= tracker.size <= 30
    assert all(int(member) < 30 for member in tracker.members)


def test_the_density_test_is_exact():
    nine_of_ten = clique(range(5))[1:]
    assert Tracker(nine_of_ten, alpha=0.9).size == 5
    assert Tracker(nine_of_ten, alpha="0.900000000000000001").size == 4


def test_the_portable_kernels_give_the_same_events():
    program = """
from stream_qc import Tracker
from stream_qc.native._engine import KERNELS
from tests.engine.reference import clustered_stream
print(KERNELS)
for alpha, attachment in ((0.1, 0), (0.5, 0.4), (0.9, 0)):
    tracker = Tracker(alpha=alpha, min_attachment=attachment)
    print(tracker.apply(*zip(*clustered_stream(1, 300, 20_000))))
    print(bytes(tracker.state().maintainer_part))
"""

    def run(portable):
        environment = os.environ | {"STREAM_QC_PORTABLE": portable}
        environment["PYTHONPATH"] = os.pathsep.join(sys.path)
        command = [sys.executable, "-P", "-c", program]
        return subprocess.check_output(command, env=environment, text=True).split("\n", 1)

    (portable, portable_events), (fastest, events) = run("1"), run("0")
    assert portable == "portable"
    if fastest == portable:
        pytest.skip("this CPU has only the portable kernels")
    assert events == portable_events
