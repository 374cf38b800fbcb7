"""A deployment of stream-qc on the topics of a database, and the graph that it ends with."""

from contextlib import closing

from tests.kafka.job import Job
from tests.support.processes import wait_until
from tests.support.topics import GroupOffsets


class TableJob(Job):
    def follow(self, database, **settings):
        self._database = database
        self.input = ",".join(database.topics)
        defaults = {"message_format": "debezium", "u_field": "src", "v_field": "dst"}
        self.settings = defaults | settings

    def wait_for_commit(self, records):
        """Waits until the consumer has committed this many records of its only topic."""
        place = self.broker.bootstrap_servers, self.group, self.input, self._database.partitions
        with closing(GroupOffsets(*place)) as offsets:
            wait_until(lambda: sum(offsets.read()) >= records, f"the commit of {records} records")

    def assert_graph(self, expected):
        """Consumes every change so far. None may be a dead letter."""
        self._database.flush()
        self.finish()
        bad = [(dict(m.headers())["stream-qc.reason"], m.value()) for m in self.dead_letters()]
        assert not bad, f"{len(bad)} dead letters, the first {bad[0]}"
        lines = self.command("snapshot", "export").succeed().output.splitlines()
        edges = {tuple(sorted(line.split()[:2])) for line in lines if not line.startswith("%")}
        lacking, extra = sorted(expected - edges), sorted(edges - expected)
        assert not (lacking or extra), (
            f"of {len(expected)} edges, {len(lacking)} are lacking and {len(extra)} extra: "
            f"{lacking[:10]} and {extra[:10]}"
        )
