"""Takes the nodes of a three-node cluster down, moves its partitions, and waits for the effects."""

import time

from tests.support import protocol
from tests.support.processes import wait_until

# For a test's own clients: by default, librdkafka waits a minute for a frozen broker.
QUICK_FAILOVER = {
    "socket.timeout.ms": 3000,
    "socket.connection.setup.timeout.ms": 3000,
    "topic.metadata.refresh.interval.ms": 1000,
    "metadata.max.age.ms": 900_000,
    "reconnect.backoff.max.ms": 500,
}


class Cluster:
    """Controls the `nodes` of an `ApacheKafkaCluster`, and knows which of them are down."""

    def __init__(self, nodes):
        self.nodes = nodes
        self._down = set()
        self.bootstrap_servers = self.live_servers

    @property
    def live_servers(self):
        return ",".join(self._live_addresses())

    def metadata(self):
        return protocol.metadata(self._live_addresses()[0])

    def take_down(self, node_id, how):
        """`how` is "kill", "stop" or "freeze"."""
        self._down.add(node_id)
        getattr(self.nodes[node_id], how)()

    def bring_back(self, node_id):
        self.nodes[node_id].thaw()
        self.nodes[node_id].start()
        self._down.discard(node_id)

    def wait_for_failover(self, node_id):
        """Returns the `time.monotonic()` at which a live broker first leaves the node out."""

        def is_left_out():
            brokers, partitions = self.metadata()
            return node_id not in brokers and all(p.leader != node_id for p in partitions.values())

        wait_until(is_left_out, f"the failover from node {node_id}")
        return time.monotonic()

    def restore(self):
        """Brings every node back, and waits until each sees all replicas in sync."""
        for node_id in sorted(self._down):
            self.bring_back(node_id)
        self._wait_on_every_node(self._is_healthy, "every replica to be in sync")

    def reassign(self, assignments):
        """Gives each `(topic, partition)` the listed replicas. The first becomes its leader."""
        for place, replicas in assignments.items():
            wait_until(
                lambda place=place, replicas=replicas: protocol.reassign(
                    self._live_addresses()[0], *place, replicas
                ),
                f"the cluster to accept a reassignment of {place}",
            )

        def is_moved(seen):
            return all(
                seen.partitions[place].replicas == replicas
                and set(seen.partitions[place].in_sync) == set(replicas)
                for place, replicas in assignments.items()
            )

        self._wait_on_every_node(is_moved, "the reassignment")
        self.elect_preferred_leaders()

    def elect_preferred_leaders(self):
        """Makes each partition's first replica its leader. All nodes must be up."""

        def are_elected(seen):
            if all(state.leader == state.replicas[0] for state in seen.partitions.values()):
                return True
            protocol.elect_preferred_leaders(self._live_addresses()[0])
            return False

        self._wait_on_every_node(are_elected, "the preferred leaders")

    def _is_healthy(self, seen):
        return seen.brokers == set(self.nodes) and all(
            state.leader >= 0 and set(state.in_sync) == set(state.replicas)
            for state in seen.partitions.values()
        )

    def _wait_on_every_node(self, condition, what):
        wait_until(
            lambda: all(condition(protocol.metadata(each)) for each in self._live_addresses()), what
        )

    def _live_addresses(self):
        return [node.bootstrap_servers for n, node in self.nodes.items() if n not in self._down]
