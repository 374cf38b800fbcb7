"""The judge accepts a true history, and notices each way of falsifying it."""

from fractions import Fraction

import pytest

from tests.chaos.judge import Record, ViolationError, judge_in_order, judge_merged

ALPHA = Fraction(1)
# A triangle forms, loses a side, and dissolves. Each line ends with the set that it publishes.
STEPS = [
    (0, "ab", True, "appeared", "ab"),
    (1, "bc", True, None, None),
    (0, "ac", True, "grew", "abc"),
    (1, "bc", False, "shrank", "ab"),
    (0, "ab", False, "changed", "ac"),
    (0, "ac", False, "vanished", ""),
]
RECORDS = [
    Record(partition, offset, tuple(edge), present, ts=offset)
    for offset, (partition, edge, present, _, _) in enumerate(STEPS)
]


def history(steps=STEPS):
    events, before = [], set()
    for offset, (partition, _, _, kind, members) in enumerate(steps):
        if kind:
            events.append(
                {
                    "seq": len(events) + 1,
                    "type": kind,
                    "update": offset + 1,
                    "ts": offset,
                    "size": len(members),
                    "edges": len(members) * (len(members) - 1) // 2,
                    "members": list(members),
                    "joined": list(set(members) - before),
                    "left": list(before - set(members)),
                    "source": {"partition": partition, "offset": offset},
                }
            )
            before = set(members)
    return events


def in_order(events):
    judge_in_order(RECORDS, events, ALPHA)


def merged(events):
    partitions = [[record for record in RECORDS if record.partition == p] for p in (0, 1)]
    judge_merged(partitions, [(0, 0), (3, 4), (6, 4)], events, ALPHA)


FALSE_HISTORIES = {
    "lost": history()[:1] + history()[2:],
    "repeated": history()[:2] + history()[1:],
    "last lost": history()[:-1],
    "none": [],
    "wrong edges": [event | {"edges": 2} for event in history()],
    "a record counted twice": [event | {"update": event["update"] + 1} for event in history()],
    "early": history([STEPS[0], (1, "bc", True, "grew", "abc"), (0, "", 0, None, ""), *STEPS[3:]]),
    "late": history([*STEPS[:3], (1, "", 0, None, ""), (0, "", 0, "shrank", "ac"), STEPS[5]]),
}


@pytest.mark.parametrize("judge", [in_order, merged])
class TestJudge:
    def test_accepts_the_true_history(self, judge):
        judge(history())

    @pytest.mark.parametrize("falsehood", FALSE_HISTORIES)
    def test_refuses_a_false_one(self, judge, falsehood):
        with pytest.raises(ViolationError):
            judge(FALSE_HISTORIES[falsehood])


def test_an_expired_edge_no_longer_supports_a_set():
    with pytest.raises(ViolationError, match=r"it has 2 edges|untrue|needless"):
        judge_in_order(RECORDS, history(), ALPHA, window=2)
