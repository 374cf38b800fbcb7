"""Which partition the producer would choose for a key."""

from confluent_kafka import consistent, fnv1a, murmur2

_BY_NAME = {"consistent": consistent, "fnv1a": fnv1a}


def partition_of(key: bytes, partitions: int, partitioner: str) -> int:
    """`partitioner` is librdkafka's property. Under `random`, which has no answer, use murmur2."""
    return int(_BY_NAME.get(partitioner.removesuffix("_random"), murmur2)(key, partitions))
