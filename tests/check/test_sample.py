"""Which records `stream-qc check` reads."""

import random
from collections import Counter

import pytest

from stream_qc.check.sample import last_records
from tests.service.deployment import settings_with
from tests.service.memory import MemoryFetcher, MemoryKafka, Process


def kafka_with(**sizes):
    kafka = MemoryKafka()
    for topic, partitions in sizes.items():
        kafka.create(topic, len(partitions))
        for number, size in enumerate(partitions):
            for _ in range(size):
                kafka.append(topic, number, None, b"")
    return kafka


def sample(kafka, count, seed=0):
    process = Process(kafka, settings_with(), random.Random(seed), lambda step: None)
    topics = [kafka.describe(name) for name in kafka.topics]
    return last_records(process, MemoryFetcher(process), topics, count, 60)


@pytest.mark.parametrize("seed", range(3))
def test_topics_get_equal_shares_and_a_short_partition_leaves_its_own_to_others(seed):
    records = sample(kafka_with(a=[500, 10, 0], b=[900], c=[0]), 100, seed)
    assert [record[:3] for record in records] == [
        *(("a", 0, offset) for offset in range(460, 500)),
        *(("a", 1, offset) for offset in range(10)),
        *(("b", 0, offset) for offset in range(850, 900)),
    ]


def test_every_partition_is_seen():
    seen = Counter(record.partition for record in sample(kafka_with(a=[3] * 20), 5))
    assert seen == dict.fromkeys(range(20), 1)


def test_it_looks_past_aborted_records_but_not_past_retention():
    log = (kafka := kafka_with(a=[400])).log(("a", 0))
    log.records[100:398], log.first = [None] * 298, 95
    assert [record.offset for record in sample(kafka, 10)] == [*range(95, 100), 398, 399]
