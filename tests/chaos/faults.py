"""The faults of a soak. Each is over when its method returns."""

import time

from tests.support.proxy import Api

SESSION_SECONDS = 3
TRANSACTION_SECONDS = 4
MOST_INSTANCES = 3

# The kinds are dealt like cards, so that a run of this length has them all.
CLIENT_FAULTS = (
    *["kill", "kill", "kill", "kill_in_recovery", "terminate", "join_or_leave", "join_or_leave"],
    *["short_pause", "long_pause", "lose_commit_reply", "lose_request", "cut_network"],
    "damage_snapshot",
)
BROKER_FAULTS = ("kill_broker", "restart_broker")


class Faults:
    def __init__(self, fleet, proxy, broker, snapshots, chance):
        self._fleet = fleet
        self._proxy = proxy
        self._broker = broker
        self._snapshots = snapshots
        self._chance = chance
        self.losses = []

    def kill(self):
        self._fleet.kill(self._victim())
        return self._fleet.join()

    def kill_in_recovery(self):
        successor = self.kill()
        successor.wait_for_log("\n")
        self._wait(0, 1)
        self._fleet.kill(successor)
        self._fleet.join()

    def terminate(self):
        self._fleet.stop(self._victim())
        self._fleet.join()

    def join_or_leave(self):
        """An instance leaves by SIGTERM or by SIGKILL, with none to replace it."""
        leave = self._chance.choice([self._fleet.stop, self._fleet.kill])
        if len(self._fleet.instances) > self._chance.randrange(1, MOST_INSTANCES):
            leave(self._victim())
        else:
            self._fleet.join()

    def short_pause(self):
        self._pause(0.1, SESSION_SECONDS)

    def long_pause(self):
        self._pause(TRANSACTION_SECONDS + 1, TRANSACTION_SECONDS + 4)

    def lose_commit_reply(self):
        self.losses.append(self._proxy.drop_reply(Api.END_TXN))

    def lose_request(self):
        api = self._chance.choice([Api.END_TXN, Api.PRODUCE, Api.TXN_OFFSET_COMMIT])
        lose = self._chance.choice([self._proxy.drop_request, self._proxy.drop_reply])
        print(f"  {lose.__name__} of the next {api.name}")
        self.losses.append(lose(api))

    def cut_network(self):
        self._proxy.cut()
        self._wait(0.1, TRANSACTION_SECONDS + 2)
        self._proxy.heal()

    def damage_snapshot(self):
        """Flips one bit of the newest snapshot, and has every instance recover."""
        instances = self._fleet.instances.copy()
        for instance in instances:
            self._fleet.kill(instance)
        place = self._chance.random()
        files = [file for file in self._snapshots.rglob("*") if file.is_file()]
        if newest := max(files, key=lambda file: file.stat().st_mtime, default=None):
            content = bytearray(newest.read_bytes() or b"\0")
            content[int(place * len(content))] ^= 1
            newest.write_bytes(content)
        for _ in instances:
            self._fleet.join()

    def kill_broker(self):
        self._broker.kill()
        self._broker.start()

    def restart_broker(self):
        self._broker.stop()
        self._broker.start()

    def _victim(self):
        """Mostly the instance that has run longest: in a group with standbys, that one works."""
        instances = self._fleet.instances
        return self._chance.choice([instances[0], self._chance.choice(instances)])

    def _pause(self, shortest, longest):
        victim = self._victim()
        victim.pause()
        self._wait(shortest, longest)
        victim.resume()

    def _wait(self, shortest, longest):
        time.sleep(self._chance.uniform(shortest, longest))
