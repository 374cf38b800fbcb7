"""A database of one test, whose tables Debezium copies to topics."""

import uuid

from stream_qc.embedded.process import LOOPBACK
from tests.integration.connect import JSON_CONVERTER
from tests.integration.postgres import USER
from tests.support.processes import wait_until
from tests.support.topics import create_topic

FLATTEN = {
    "transforms": "flat",
    "transforms.flat.type": "io.debezium.transforms.ExtractNewRecordState",
}


class Database:
    """Use as a context manager, which stops its connector. The test creates the `tables`."""

    def __init__(self, postgres, connect, tables=("follows",), partitions=3):
        self._postgres, self._connect = postgres, connect
        self._name = _new_name()
        self._connector = None  # Also the name of its replication slot.
        self.topics = [f"{self._name}.public.{table}" for table in tables]
        self.partitions = partitions
        postgres.sql(f"CREATE DATABASE {self._name}")
        self.sql("CREATE TABLE marker (id serial PRIMARY KEY)")
        for topic in self.topics:
            create_topic(connect.broker, topic, partitions)
        create_topic(connect.broker, f"{self._name}.public.marker")

    def sql(self, script):
        return self._postgres.sql(script, self._name)

    def edges(self, condition="true", table="follows"):
        """The graph that the table's rows name."""
        query = f"SELECT src, dst FROM {table} WHERE src <> dst AND {condition}"
        return {tuple(sorted(row)) for row in self.sql(query)}

    def start_connector(self, config=None, *, schemas=False):
        """Starts a new connector, which takes a snapshot, and waits until it streams."""
        name = _new_name()
        defaults = {
            "connector.class": "io.debezium.connector.postgresql.PostgresConnector",
            "plugin.name": "pgoutput",
            "database.hostname": LOOPBACK,
            "database.port": self._postgres.port,
            "database.user": USER,
            "database.dbname": self._name,
            "topic.prefix": self._name,
            "slot.name": name,
            "poll.interval.ms": 50,
            "key.converter": JSON_CONVERTER,
            "value.converter": JSON_CONVERTER,
            "key.converter.schemas.enable": schemas,
            "value.converter.schemas.enable": schemas,
        }
        self._connect.request("PUT", f"/connectors/{name}/config", defaults | (config or {}))
        self._connector = name
        streaming = (
            "SELECT 1 FROM pg_stat_replication JOIN pg_replication_slots ON pid = active_pid "
            f"WHERE slot_name = '{name}' AND state = 'streaming'"
        )
        self._wait_for_connector(lambda: self.sql(streaming), "Debezium to stream")

    def flush(self):
        """Waits until every change so far is in its topic."""
        # A marker's record can overtake those of other partitions. Its offset cannot: Connect
        # stores one only when all earlier records are acknowledged.
        mark = "INSERT INTO marker DEFAULT VALUES"
        [(lsn,)] = self.sql(f"{mark}; SELECT pg_current_wal_insert_lsn() - '0/0'; {mark}")

        def stored():
            reply = self._connect.request("GET", f"/connectors/{self._connector}/offsets")
            return any(each["offset"]["lsn"] >= int(lsn) for each in reply["offsets"])

        self._wait_for_connector(stored, "Debezium to send every change")

    def stop_connector(self):
        """Deletes the connector and its slot, so that changes from now on are never streamed."""
        name, self._connector = self._connector, None
        self._connect.request("DELETE", f"/connectors/{name}")
        slot = f"FROM pg_replication_slots WHERE slot_name = '{name}'"
        wait_until(lambda: not self.sql(f"SELECT 1 {slot} AND active"), "the slot's release")
        self.sql(f"SELECT pg_drop_replication_slot(slot_name) {slot}")

    def _wait_for_connector(self, condition, what):
        def holds():
            status = self._connect.request("GET", f"/connectors/{self._connector}/status")
            for part in [status["connector"], *status["tasks"]]:
                assert part["state"] != "FAILED", part["trace"]
            return condition()

        wait_until(holds, what)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self._connector:
            self.stop_connector()


def _new_name():
    return f"db{uuid.uuid4().hex[:12]}"
