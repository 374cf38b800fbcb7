"""The short soak. Between them, the modes meet every fault of a client, and a broker crash."""

import pytest

from tests.chaos.faults import CLIENT_FAULTS
from tests.chaos.soak import MODES, Soak, deal

RECORDS = 60_000
PLAN = deal(CLIENT_FAULTS, len(CLIENT_FAULTS), seed=1)


@pytest.mark.parametrize(
    ("mode", "plan"),
    [("four-partitions", PLAN[:5]), ("per-key", PLAN[5:10])],
    ids=["merged", "keyed"],
)
def test_faults_of_a_group_change_nothing(apache_kafka, unique, tmp_path, mode, plan):
    figures = Soak(MODES[mode], apache_kafka, unique, tmp_path, seed=1).run(plan, RECORDS)
    assert figures["events"] > 100


def test_faults_of_one_instance_and_its_broker_change_nothing(own_kafka, unique, tmp_path):
    soak = Soak(MODES["one-partition"], own_kafka(), unique, tmp_path, seed=1)
    assert soak.run([*PLAN[10:], "kill_broker"], RECORDS)["events"] > 100
