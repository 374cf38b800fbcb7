"""Tables as applications have them, read from what a real Debezium connector sends."""

import json

import pytest

from tests.integration.database import FLATTEN
from tests.support.topics import read_topic

pytestmark = pytest.mark.integration

FOLLOWS = "CREATE TABLE follows (id int PRIMARY KEY, src text NOT NULL, dst text NOT NULL);"


def rows(first, last, tag, table="follows"):
    """Inserts a row for each key, with an edge that no other key or tag has."""
    keys = f"generate_series({first}, {last}) id"
    return f"INSERT INTO {table} SELECT id, '{tag}', 'v' || id FROM {keys};"


def test_a_truncate_removes_the_earlier_rows_of_every_partition(database, table_job, broker):
    database.sql(FOLLOWS + rows(1, 30, "snapshot"))
    # With small batches, the producer picks a partition afresh for each null key.
    database.start_connector({"skipped.operations": "none", "producer.override.batch.size": 100})
    table_job.follow(database)

    database.sql(f"{rows(31, 60, 'streamed')} TRUNCATE follows; {rows(21, 40, 'again')}")
    table_job.assert_graph(database.edges())

    # A transaction's changes share a time, so the merge reads some on the wrong side of the
    # truncate. Each turn is also a restart.
    for turn in range(4):
        database.sql(f"""
            BEGIN;
            {rows(41, 70, f"before{turn}")}
            UPDATE follows SET src = 'moved{turn}' WHERE id % 4 = 0;
            TRUNCATE follows;
            {rows(11, 60, f"after{turn}")}
            DELETE FROM follows WHERE id > 40 OR id % 5 = {turn};
            INSERT INTO follows SELECT 100 + id, 'kept{turn}', dst FROM follows;
            COMMIT;
        """)
        table_job.assert_graph(database.edges())

    database.sql("TRUNCATE follows")
    table_job.assert_graph(set())
    records = read_topic(broker, table_job.input)
    assert {record.partition() for record in records} == {0, 1, 2}
    assert [json.loads(r.value())["op"] for r in records if r.key() is None] == ["t"] * 6


def test_two_tables_keep_their_own_rows_and_truncates(new_database, table_job):
    database = new_database(tables=["follows", "friends"])
    database.sql(f"{FOLLOWS} CREATE TABLE friends (LIKE follows INCLUDING ALL);")
    database.start_connector({"skipped.operations": "none"})
    table_job.follow(database)

    def both():
        return database.edges() | database.edges(table="friends")

    # The tables have the same keys. Up to 10, they also have the same edges.
    database.sql(f"""
        {rows(1, 10, "ann")} {rows(1, 10, "ann", "friends")}
        {rows(11, 20, "bob")} {rows(11, 20, "cy", "friends")}
        DELETE FROM follows WHERE id % 2 = 0;
        DELETE FROM friends WHERE id % 3 = 0;
    """)
    table_job.assert_graph(both())

    database.sql(f"TRUNCATE friends; {rows(1, 5, 'dee', 'friends')}")
    table_job.assert_graph(both())

    database.sql(f"TRUNCATE follows, friends; {rows(1, 5, 'eve')}")
    table_job.assert_graph(both())


def test_a_changed_primary_key_moves_the_row(database, table_job, broker):
    database.sql(FOLLOWS + rows(1, 30, "ann"))
    database.start_connector()
    table_job.follow(database)
    database.sql("""
        UPDATE follows SET id = id + 100;
        UPDATE follows SET id = id - 100, src = 'bob' WHERE id % 3 = 0;
    """)
    table_job.assert_graph(database.edges())

    # An edge would outlive this if its old key still held it.
    database.sql("DELETE FROM follows WHERE id % 2 = 0")
    table_job.assert_graph(database.edges())

    records = read_topic(broker, table_job.input)
    partitions = {record.key(): record.partition() for record in records}
    old_keys = [(dict(r.headers()).get("__debezium.oldkey"), r.partition()) for r in records]
    assert any(key and partitions[key] != new for key, new in old_keys), "no row changed partition"


@pytest.mark.parametrize("ends", [("src", "dst"), ("key.src", "key.dst")], ids=["row", "key"])
def test_the_ends_can_be_the_primary_key(database, table_job, ends):
    database.sql("""
        CREATE TABLE follows (src text, dst text, PRIMARY KEY (src, dst));
        INSERT INTO follows VALUES ('ann', 'bob'), ('bob', 'ann');
    """)
    database.start_connector()
    table_job.follow(database, u_field=ends[0], v_field=ends[1])
    database.sql("""
        INSERT INTO follows VALUES ('bob', 'cy'), ('cy', 'bob'), ('cy', 'dee'), ('dee', 'eve');
        DELETE FROM follows WHERE 'cy' IN (src, dst) AND dst <> 'dee' OR src = 'ann';
        UPDATE follows SET dst = 'fay' WHERE src = 'dee';
        UPDATE follows SET src = dst, dst = src WHERE src = 'cy';
    """)
    table_job.assert_graph({("ann", "bob"), ("cy", "dee"), ("dee", "fay")})


@pytest.mark.parametrize("schemas", [False, True], ids=["plain", "schemas"])
def test_a_flattened_delete_removes_its_row(database, table_job, schemas):
    database.sql(FOLLOWS + rows(1, 2, "ann"))
    database.start_connector(FLATTEN, schemas=schemas)
    table_job.follow(database, message_format="json", rows="per-key")
    database.sql("DELETE FROM follows WHERE id = 1")
    table_job.assert_graph({("ann", "v2")})


def test_min_count_finds_mutual_follows(database, table_job):
    database.sql(f"{FOLLOWS} INSERT INTO follows VALUES (1, 'ann', 'bob'), (2, 'ann', 'cy');")
    database.start_connector()
    table_job.follow(database, min_count=2)
    database.sql("""
        INSERT INTO follows VALUES (3, 'bob', 'ann'), (4, 'cy', 'dee'), (5, 'dee', 'cy');
        UPDATE follows SET dst = dst WHERE id = 2;
    """)
    table_job.assert_graph({("ann", "bob"), ("cy", "dee")})

    database.sql("UPDATE follows SET src = 'cy', dst = 'ann' WHERE id = 3")
    database.sql("DELETE FROM follows WHERE id = 4")
    table_job.assert_graph({("ann", "cy")})


def test_where_reads_soft_deletes(database, table_job):
    database.sql(f"""
        {FOLLOWS}
        ALTER TABLE follows ADD deleted_at timestamptz;
        INSERT INTO follows VALUES (1, 'ann', 'bob', NULL), (2, 'ann', 'cy', now());
    """)
    database.start_connector()
    table_job.follow(database, where="deleted_at=null")
    database.sql("""
        INSERT INTO follows VALUES (3, 'bob', 'ann'), (4, 'bob', 'cy'), (5, 'cy', 'dee'),
            (6, 'dee', 'eve'), (7, 'eve', 'fay');
        UPDATE follows SET deleted_at = now() WHERE id IN (1, 4, 5);
        UPDATE follows SET deleted_at = now(), dst = 'gus' WHERE id = 6;
    """)
    table_job.assert_graph({("ann", "bob"), ("eve", "fay")})

    database.sql("""
        UPDATE follows SET deleted_at = NULL WHERE id IN (2, 4, 6);
        DELETE FROM follows WHERE id IN (1, 5, 7);
    """)
    table_job.assert_graph(database.edges("deleted_at IS NULL"))


@pytest.mark.parametrize("kind", ["numeric(22, 0)", "numeric(24, 2)", "numeric"])
def test_a_whole_numeric_is_the_vertex_of_that_integer(database, table_job, kind):
    database.sql(f"""
        CREATE TABLE follows (id {kind} PRIMARY KEY, src {kind} NOT NULL, dst bigint NOT NULL);
        INSERT INTO follows VALUES (1, 1000, 7);
    """)
    database.start_connector(schemas=True)
    table_job.follow(database)
    database.sql("""
        INSERT INTO follows VALUES (2, 7.00, 1000), (3, 128, 0), (4, 0, 255), (5, -129, 1),
            (6, 18446744073709551617, 1), (7, 8, 9), (8, 10, 11);
        UPDATE follows SET src = 12 WHERE id = 8;
        DELETE FROM follows WHERE id IN (1, 7);
    """)
    selected = database.sql("SELECT trunc(src), dst FROM follows")
    table_job.assert_graph({tuple(sorted(row)) for row in selected})


def test_an_array_gives_an_edge_for_each_id(database, table_job):
    database.sql("""
        CREATE TABLE follows (id int PRIMARY KEY, src text NOT NULL, dst text[] NOT NULL);
        INSERT INTO follows VALUES (1, 'ann', '{bob,cy,dee}'), (2, 'bob', '{ann,cy}');
    """)
    database.start_connector()
    table_job.follow(database)
    database.sql("""
        INSERT INTO follows VALUES (3, 'cy', '{}'), (4, 'dee', '{eve,eve,fay}'),
            (5, 'eve', '{gus}');
        UPDATE follows SET dst = '{cy,eve}' WHERE id = 1;
        UPDATE follows SET dst = '{}' WHERE id = 5;
        DELETE FROM follows WHERE id = 4;
    """)
    table_job.assert_graph({("ann", "bob"), ("ann", "cy"), ("ann", "eve"), ("bob", "cy")})


def test_a_row_with_a_null_end_names_no_edge(database, table_job):
    database.sql("""
        CREATE TABLE follows (id int PRIMARY KEY, src text, dst text);
        INSERT INTO follows VALUES (1, 'ann', NULL), (2, 'ann', 'bob');
    """)
    database.start_connector()
    table_job.follow(database)
    database.sql("""
        INSERT INTO follows VALUES (3, NULL, 'cy'), (4, NULL, NULL), (5, 'cy', 'dee'),
            (6, 'dee', 'cy'), (7, 'dee', 'eve');
        UPDATE follows SET dst = 'eve' WHERE id = 1;
        UPDATE follows SET dst = NULL WHERE id IN (2, 5);
        DELETE FROM follows WHERE id IN (3, 7);
    """)
    table_job.assert_graph({("ann", "eve"), ("cy", "dee")})


def test_a_table_with_no_primary_key_is_read_by_its_old_rows(new_database, table_job):
    # With null keys, only a single partition keeps a row's changes in order.
    database = new_database(partitions=1)
    database.sql("""
        CREATE TABLE follows (src text NOT NULL, dst text NOT NULL, note text);
        ALTER TABLE follows REPLICA IDENTITY FULL;
        INSERT INTO follows VALUES ('ann', 'bob'), ('bob', 'cy');
    """)
    database.start_connector()
    table_job.follow(database)
    database.sql("""
        INSERT INTO follows VALUES ('cy', 'dee'), ('dee', 'eve'), ('eve', 'fay');
        UPDATE follows SET dst = 'gus' WHERE src = 'cy';
        UPDATE follows SET note = 'seen' WHERE src = 'dee';
        DELETE FROM follows WHERE src IN ('ann', 'eve');
    """)
    table_job.assert_graph(database.edges())


def test_a_second_snapshot_replaces_the_rows_that_it_reads_again(database, table_job):
    database.sql(FOLLOWS + rows(1, 20, "ann"))
    database.start_connector()
    table_job.follow(database)
    database.sql(rows(21, 30, "bob"))
    table_job.assert_graph(database.edges())

    # No row is deleted in between, since a snapshot cannot report that.
    database.stop_connector()
    database.sql(f"UPDATE follows SET src = 'cy' WHERE id % 3 = 0; {rows(31, 40, 'dee')}")
    database.start_connector()
    database.sql("DELETE FROM follows WHERE id % 4 = 0")
    table_job.assert_graph(database.edges())
