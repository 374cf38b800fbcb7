"""Random changes pass from PostgreSQL through Debezium to a consumer that is killed twice."""

import re

import pytest

from tests.integration.database import FLATTEN
from tests.integration.random_changes import TABLE, RandomChanges
from tests.support.processes import wait_until

pytestmark = pytest.mark.integration

REWRITE_DELETES = FLATTEN | {"transforms.flat.delete.tombstone.handling.mode": "rewrite"}
FLAT_ROWS = {"message_format": "json", "rows": "per-key"}
DELETED_FLAG = FLAT_ROWS | {"op_field": "__deleted", "add_words": "false", "delete_words": "true"}
TWINS = "SELECT 1 FROM follows a JOIN follows b ON a.id < b.id AND (a.src, a.dst) = ({})"


@pytest.mark.parametrize(
    ("identity", "connector", "settings"),
    [
        pytest.param("FULL", {}, {}, id="full-identity"),
        pytest.param("DEFAULT", {}, {}, id="default-identity"),
        pytest.param("DEFAULT", FLATTEN, FLAT_ROWS, id="flattened-tombstones"),
        pytest.param("DEFAULT", REWRITE_DELETES, DELETED_FLAG, id="flattened-deleted-flag"),
    ],
)
def test_5000_changes_and_two_kills_leave_the_graph_of_a_select(
    database, table_job, identity, connector, settings
):
    changes = RandomChanges(seed=1)
    database.sql(f"{TABLE} ALTER TABLE follows REPLICA IDENTITY {identity}; {changes.inserts(200)}")
    database.start_connector(connector)
    table_job.follow(database, **settings)

    consumer = table_job.working(snapshot_records=500)
    database.sql(changes.script(1000))
    wait_until(table_job.snapshots, "a snapshot")
    _kill_amid_1000_changes(consumer, database, table_job, changes)

    earlier = set(table_job.snapshots())
    consumer = table_job.working(snapshots_kept=100)
    database.sql(changes.script(1000))
    _kill_amid_1000_changes(consumer, database, table_job, changes)

    # Otherwise timing would decide whether any change is replayed onto restored rows.
    for snapshot in set(table_job.snapshots()) - earlier:
        snapshot.unlink()
    consumer = table_job.working()
    assert re.search(r"from snapshot \S+, replaying [1-9]", consumer.log), consumer.log
    database.sql(changes.script(1000))
    database.flush()
    assert consumer.terminate() == 0, consumer.log

    assert database.sql(TWINS.format("b.src, b.dst")), "the table has no duplicate rows"
    assert database.sql(TWINS.format("b.dst, b.src")), "the table has no mutual rows"
    table_job.assert_graph(database.edges())


def _kill_amid_1000_changes(consumer, database, job, changes):
    """Some of them are committed, some on their way, and some made while it is down."""
    earlier = job.input_size()
    database.sql(changes.script(400))
    job.wait_for_commit(earlier + 1)
    database.sql(changes.script(400))
    assert consumer.running, consumer.log
    consumer.kill()
    database.sql(changes.script(200))
