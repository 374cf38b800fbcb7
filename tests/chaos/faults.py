"""The faults of a soak. Each is over when its method returns."""

import time

from tests.support.proxy import Api

SESSION_SECONDS = 3
TRANSACTION_SECONDS = 4
MOST_INSTANCES = 3
_LONGEST_BRIEF_FREEZE = 8  # A little over the nodes' session time-out.
_CLIENT_FAULT_IN_OUTAGE = 0.4

# A plan shuffles these and uses each once before it repeats any.
CLIENT_FAULTS = (
    *["kill", "kill", "kill", "kill_in_recovery", "terminate", "join_or_leave", "join_or_leave"],
    *["short_pause", "long_pause", "lose_commit_reply", "lose_request", "cut_network"],
    "damage_snapshot",
)
BROKER_FAULTS = ("kill_broker", "restart_broker")
_PROXY_FAULTS = ("lose_commit_reply", "lose_request", "cut_network")
DIRECT_CLIENT_FAULTS = tuple(kind for kind in CLIENT_FAULTS if kind not in _PROXY_FAULTS)
# These leave a node down until the consumers have committed without it.
NODE_OUTAGES = ("kill_node", "stop_node", "freeze_node")
CLUSTER_FAULTS = (*NODE_OUTAGES, "freeze_node_briefly", "move_leaders", "move_replicas")


class Faults:
    def __init__(self, instances, proxy, broker, snapshots, rng):
        self._instances = instances
        self._proxy = proxy
        self._broker = broker
        self._snapshots = snapshots
        self._rng = rng
        self.losses = []

    def kill(self):
        self._instances.kill(self._pick_instance())
        return self._instances.join()

    def kill_in_recovery(self):
        successor = self.kill()
        successor.wait_for_log("\n")
        self._wait(0, 1)
        self._instances.kill(successor)
        self._instances.join()

    def terminate(self):
        self._instances.stop(self._pick_instance())
        self._instances.join()

    def join_or_leave(self):
        """An instance leaves by SIGTERM or by SIGKILL, with none to replace it."""
        leave = self._rng.choice([self._instances.stop, self._instances.kill])
        if len(self._instances.running) > self._rng.randrange(1, MOST_INSTANCES):
            leave(self._pick_instance())
        else:
            self._instances.join()

    def short_pause(self):
        self._pause(0.1, SESSION_SECONDS)

    def long_pause(self):
        self._pause(TRANSACTION_SECONDS + 1, TRANSACTION_SECONDS + 4)

    def lose_commit_reply(self):
        self.losses.append(self._proxy.drop_reply(Api.END_TXN))

    def lose_request(self):
        api = self._rng.choice([Api.END_TXN, Api.PRODUCE, Api.TXN_OFFSET_COMMIT])
        lose = self._rng.choice([self._proxy.drop_request, self._proxy.drop_reply])
        print(f"  {lose.__name__} of the next {api.name}")
        self.losses.append(lose(api))

    def cut_network(self):
        self._proxy.cut()
        self._wait(0.1, TRANSACTION_SECONDS + 2)
        self._proxy.heal()

    def damage_snapshot(self):
        """Flips one bit of the newest snapshot, and has every instance recover."""
        running = self._instances.running.copy()
        for instance in running:
            self._instances.kill(instance)
        place = self._rng.random()
        files = [file for file in self._snapshots.rglob("*") if file.is_file()]
        if newest := max(files, key=lambda file: file.stat().st_mtime, default=None):
            content = bytearray(newest.read_bytes() or b"\0")
            content[int(place * len(content))] ^= 1
            newest.write_bytes(content)
        for _ in running:
            self._instances.join()

    def kill_broker(self):
        self._broker.kill()
        self._broker.start()

    def restart_broker(self):
        self._broker.stop()
        self._broker.start()

    def _pick_instance(self):
        """Mostly the instance that has run longest: in a group with standbys, that one works."""
        running = self._instances.running
        return self._rng.choice([running[0], self._rng.choice(running)])

    def _pause(self, shortest, longest):
        instance = self._pick_instance()
        instance.pause()
        self._wait(shortest, longest)
        instance.resume()

    def _wait(self, shortest, longest):
        time.sleep(self._rng.uniform(shortest, longest))


class ClusterFaults(Faults):
    """Adds the faults of three nodes. Each ends with all replicas in sync, so two are never down.

    `send_more` starts more input. `await_commit` waits until the consumers have committed it all.
    """

    def __init__(self, instances, cluster, snapshots, rng, send_more, await_commit):
        super().__init__(instances, None, cluster, snapshots, rng)
        self._cluster = cluster
        self._send_more = send_more
        self._await_commit = await_commit

    def kill_node(self):
        self._outage("kill")

    def stop_node(self):
        self._outage("stop")

    def freeze_node(self):
        self._outage("freeze")

    def freeze_node_briefly(self):
        """The node may come back before the failover, in the middle of it, or just after."""
        self._take_down("freeze")
        self._wait(0.5, _LONGEST_BRIEF_FREEZE)
        self._cluster.restore()

    def move_leaders(self):
        self._reassign(self._cluster.metadata().partitions, replicas=3)

    def move_replicas(self):
        """Half of the partitions each lose a replica, which is then copied anew."""
        places = sorted(self._cluster.metadata().partitions)
        places = self._rng.sample(places, len(places) // 2)
        self._reassign(places, replicas=2)
        self._reassign(places, replicas=3)

    def _outage(self, how):
        self._cluster.wait_for_failover(self._take_down(how))
        self._send_more()
        if self._rng.random() < _CLIENT_FAULT_IN_OUTAGE:
            kind = self._rng.choice(DIRECT_CLIENT_FAULTS)
            print(f"  {kind} while it is down", flush=True)
            getattr(self, kind)()
        self._await_commit()
        self._cluster.restore()
        # Otherwise the node would lead nothing, and its next failure would show little.
        self._cluster.elect_preferred_leaders()

    def _take_down(self, how):
        node_id = self._rng.choice(sorted(self._cluster.nodes))
        print(f"  {how} node {node_id}", flush=True)
        self._cluster.take_down(node_id, how)
        return node_id

    def _reassign(self, places, replicas):
        ids = sorted(self._cluster.nodes)
        self._cluster.reassign({place: self._rng.sample(ids, replicas) for place in sorted(places)})
        self._cluster.restore()
