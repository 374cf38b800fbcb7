"""PostgreSQL's types of time as `ts_field`, in the units that Debezium's schemas declare."""

import pytest

from tests.integration.database import Database

pytestmark = pytest.mark.integration

TYPES = {"date": "date", "millis": "timestamp(3)", "micros": "timestamp", "zoned": "timestamptz"}
# In a delete's old row, a required column holds 1970 and an optional one null.
COLUMNS = {
    f"{name}_{need}": f"{kind} {constraint}"
    for name, kind in TYPES.items()
    for need, constraint in [("required", "NOT NULL"), ("optional", "NULL")]
}


def insert(days):
    """A row for each of these days of March 2024, long before the changes' own times."""
    times = ", ".join(["make_timestamp(2024, 3, day, 9, 30, 0.12525)"] * len(COLUMNS))
    return f"""
        INSERT INTO follows SELECT day, 'ann', 'day' || day, {times}
        FROM generate_series({days.start}, {days.stop - 1}) day;
    """


@pytest.fixture(scope="module")
def march(postgres, connect):
    """One table with every column, under the default replica identity."""
    with Database(postgres, connect) as database:
        columns = ", ".join(f"{name} {kind}" for name, kind in COLUMNS.items())
        database.sql(f"CREATE TABLE follows (id int PRIMARY KEY, src text, dst text, {columns})")
        database.start_connector(schemas=True)
        database.sql(f"""
            {insert(range(1, 11))}
            DELETE FROM follows WHERE id IN (2, 9);
            {insert(range(11, 26))}
            DELETE FROM follows WHERE id IN (3, 20, 22);
        """)
        yield database


@pytest.mark.parametrize("column", COLUMNS)
def test_the_window_follows_the_column_and_a_delete_does_not_empty_it(march, table_job, column):
    table_job.follow(march, ts_field=column, window="180h")
    recent = march.edges(f"{column} > (SELECT max({column}) FROM follows) - interval '180 hours'")
    assert len(recent) == 6
    table_job.assert_graph(recent)
