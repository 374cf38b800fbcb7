"""The short soak. Between them, the modes meet every fault of a client, and a broker crash."""

import pytest

from tests.chaos.faults import CLIENT_FAULTS
from tests.chaos.soak import MODES, Soak, plan_faults

RECORDS = 60_000
PLAN = plan_faults(CLIENT_FAULTS, len(CLIENT_FAULTS), seed=1)


@pytest.mark.parametrize(
    ("mode", "plan"),
    [("one-partition", PLAN[:4]), ("per-key", PLAN[4:7]), ("groups", PLAN[7:10])],
    ids=["one", "keyed", "groups"],
)
def test_faults_change_no_byte(apache_kafka, unique, tmp_path, mode, plan):
    figures = Soak(MODES[mode], apache_kafka, unique, tmp_path, seed=1).run(plan, RECORDS)
    assert figures["events"] > 100


# On a shared broker, another test's open transaction could hide the commits from the judge.
def test_faults_leave_a_graph_on_four_partitions_true(own_kafka, unique, tmp_path):
    soak = Soak(MODES["four-partitions"], own_kafka(), unique, tmp_path, seed=1)
    assert soak.run([*PLAN[10:], "kill_broker"], RECORDS)["events"] > 100
