"""The batch merge against the plain one that it stands for."""

import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from stream_qc.input.batch import Records
from stream_qc.input.merge import Merge
from stream_qc.updates import Op, Updates

TIMES = st.lists(st.integers(0, 6) | st.none(), max_size=12)


def plain_merge(partitions):
    queues = [
        [(ts, p, offset) for offset, ts in enumerate(times)] for p, times in enumerate(partitions)
    ]
    while any(queues):
        heads = [queue[0] for queue in queues if queue]
        _, p, offset = min(heads, key=lambda h: (-math.inf if h[0] is None else h[0], h[1]))
        queues[p].pop(0)
        yield p, offset


def records(partition, first, times):
    offsets = np.arange(first, first + len(times))
    rows = [(f"p{partition}", f"o{at}", Op.ADD, ts) for at, ts in zip(offsets, times, strict=True)]
    zeros = np.zeros(len(times), np.uint8)
    return Records(Updates.from_rows(rows), np.full(len(times), partition), offsets, zeros, zeros)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(TIMES, min_size=1, max_size=4), st.randoms(use_true_random=False))
def test_any_cutting_into_fetches_gives_the_same_order(partitions, draw):
    merge, fetched, merged = Merge(range(len(partitions))), [0] * len(partitions), []

    def behind():
        return [p for p, times in enumerate(partitions) if fetched[p] < len(times)]

    while behind():
        p = draw.choice(behind())
        times = partitions[p][fetched[p] : fetched[p] + draw.randint(1, 5)]
        merge.add(p, records(p, fetched[p], times))
        fetched[p] += len(times)
        if due := merge.take(behind()):
            places = list(zip(due.partition.tolist(), due.offset.tolist(), strict=True))
            assert [row[:2] for row in due.updates.rows()] == [
                (f"p{p}", f"o{o}") for p, o in places
            ]
            merged += places
    assert merged == list(plain_merge(partitions))
