"""Kafka's topics, partitions and offsets as plain data, for the layers that never talk to it."""

from typing import NamedTuple


class Partition(NamedTuple):
    topic: str
    number: int

    def __str__(self) -> str:
        return f"partition {self.number} of topic {self.topic}"


Offsets = dict[Partition, int]  # For each partition, the offset of the next record.


class LastRecord(NamedTuple):
    """The last record read from a partition.

    Two logs that have a record of one offset and leader epoch are the same up to it.
    """

    offset: int
    leader_epoch: int  # -1 if the broker gives none.


class GroupOffset(NamedTuple):
    offset: int
    metadata: str


class Replicas(NamedTuple):
    """The state of one partition."""

    has_leader: bool
    total: int
    in_sync: int


class Topic(NamedTuple):
    name: str
    id: str | None  # Tells a topic from an earlier one of its name; None if the broker has no ids.
    replicas: tuple[Replicas, ...]  # By partition number.

    @property
    def partitions(self) -> list[Partition]:
        return [Partition(self.name, number) for number in range(len(self.replicas))]

    @property
    def leaderless(self) -> list[Partition]:
        return [each for each in self.partitions if not self.replicas[each.number].has_leader]

    @property
    def replication_factor(self) -> int:
        # A partition that is being reassigned lists both its old and its new replicas.
        return min(each.total for each in self.replicas)

    def replaces(self, earlier_id: str | None) -> bool:
        """Say whether it was created again since it had this id. An upgrade may add ids."""
        return bool(self.id and earlier_id and self.id != earlier_id)


def furthest(offsets: Offsets, others: Offsets) -> Offsets:
    """Return `offsets`, each raised to that of `others`."""
    return {partition: max(at, others.get(partition, 0)) for partition, at in offsets.items()}
