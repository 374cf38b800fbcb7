"""The merge of partitions against the plain one that it stands for."""

import math
import random

from hypothesis import given, settings
from hypothesis import strategies as st

from stream_qc.input.reader import Reader
from stream_qc.topics import Partition
from tests.service.deployment import encoded, settings_with
from tests.service.memory import MemoryFetcher, MemoryKafka, Process

TIMES = st.lists(st.lists(st.integers(0, 6) | st.none(), max_size=12), min_size=1, max_size=4)
SEEDS = st.integers(0, 10**6)
PARTITIONS = [Partition("a", 0), Partition("a", 1), Partition("b", 0), Partition("b", 1)]
SETTINGS = settings_with(batch_records=1)
BATCHING = st.sampled_from([settings_with(batch_records=most) for most in (1, 3, 100)])


def plain_merge(times):
    queues = [[(ts, p, at) for at, ts in enumerate(each)] for p, each in enumerate(times)]
    while any(queues):
        heads = [queue[0] for queue in queues if queue]
        _, p, offset = min(heads, key=lambda h: (-math.inf if h[0] is None else h[0], h[1]))
        queues[p].pop(0)
        yield *PARTITIONS[p], offset


def fetcher_of(times, seed, *, written=False):
    """Its records come bit by bit, unless they are `written` already. Each names its own place."""
    kafka = MemoryKafka()
    for topic in "ab":
        kafka.create(topic, 2)
    for partition, each in zip(PARTITIONS, times, strict=False):
        values = ({"u": str(partition), "v": at, "ts": ts} for at, ts in enumerate(each))
        for value in map(encoded, values):
            if written:
                kafka.append(*partition, None, value)
            else:
                kafka.log(partition).unwritten.append((None, value))
    return MemoryFetcher(Process(kafka, SETTINGS, random.Random(seed), lambda step: None))


def places(batch):
    found = [batch.place(row) for row in range(len(batch.valid))]
    named = [(u, int(v)) for u, v, *_ in batch.valid.updates.rows()]
    assert named == [(str(Partition(topic, number)), at) for topic, number, at in found]
    return found


def bounds(times):
    ends = dict(zip(PARTITIONS, map(len, times), strict=False))
    return dict.fromkeys(ends, 0), ends


@settings(max_examples=300)
@given(TIMES, SEEDS, BATCHING)
def test_a_read_to_an_end_has_one_order_however_the_records_come(times, seed, batching):
    batches = Reader(fetcher_of(times, seed), batching, *bounds(times)).batches()
    assert [place for batch in batches for place in places(batch)] == list(plain_merge(times))


@settings(max_examples=300)
@given(TIMES, SEEDS, BATCHING, BATCHING)
def test_a_replay_from_any_batch_repeats_the_order_of_the_live_read(times, seed, live, replay):
    (offsets, ends), cuts, order = bounds(times), [], []
    resumes = [(offsets, 0)]
    for batch in Reader(fetcher_of(times, seed), live, offsets, None).batches():
        cuts += [offsets] * batch.needs_cut
        offsets, order = batch.offsets, order + places(batch)
        resumes.append((offsets, len(order)))
        if offsets == ends:
            break
    start, done = random.Random(seed).choice(resumes)
    fetcher = fetcher_of(times, seed + 1, written=True)
    batches = Reader(fetcher, replay, start, ends, cuts=cuts).batches()
    assert [place for batch in batches for place in places(batch)] == order[done:]


def test_a_merged_batch_holds_only_its_own_text():
    times = [list(range(50))] * 4
    batches = Reader(fetcher_of(times, 0, written=True), SETTINGS, *bounds(times)).batches()
    sizes = [len(batch.valid.updates.text) for batch in batches if batch.valid]
    assert sizes == [len(str(PARTITIONS[0]))] * 200


def test_the_updates_of_one_record_stay_in_one_batch():
    kafka = MemoryKafka()
    kafka.create("a", 2)
    for number in (0, 1):
        kafka.append("a", number, None, encoded({"u": number, "v": [7, 8, 9], "ts": 1}))
    fetcher = MemoryFetcher(Process(kafka, SETTINGS, random.Random(0), lambda step: None))
    batches = Reader(fetcher, SETTINGS, *bounds([[1], [1]])).batches()
    assert [b.valid.updates.u.tolist() for b in batches if b.valid] == [[0, 0, 0], [1, 1, 1]]
