"""Seeded property tests, against the standard library wherever it can do the same job."""

import contextlib
import csv
import io
from datetime import UTC, datetime, timedelta, timezone

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from stream_qc.errors import InputError
from stream_qc.formats.files import read_graph, write_konect
from stream_qc.native import _tables
from stream_qc.settings import Settings
from stream_qc.updates import Op, Updates

seeded = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
names = st.text("ab7é李 ,;\t\"'#%{|/-", max_size=6).map(lambda middle: f"x{middle}y")
times = st.floats(-1e10, 1e10) | st.integers(-2, 2).map(float)


@seeded
@given(st.lists(st.tuples(names, names), min_size=1), st.sampled_from(",;\t "), st.booleans())
def test_what_the_csv_module_writes_is_read_back(read, edges, delimiter, quote_all):
    text = io.StringIO()
    quoting = csv.QUOTE_ALL if quote_all or delimiter == " " else csv.QUOTE_MINIMAL
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows([("from", "to"), *edges])
    assert read(text.getvalue()).rows == [f"{u} {v}" for u, v in edges]


@seeded
@given(
    st.lists(
        st.tuples(
            st.text('ab07. \t"#%`-', min_size=1, max_size=5) | st.just("NaN"),
            st.integers(0, 10**20).map(str),
            st.sampled_from([Op.ADD, Op.DELETE]),
            times.filter(bool),
        )
    )
)
def test_konect_is_read_back_in_stable_time_order(tmp_path, rows):
    with (tmp_path / "out").open("wb") as file:
        write_konect(Updates.from_rows(rows), file)
    updates = read_graph(tmp_path / "out", Settings()).updates
    assert list(updates.rows()) == sorted(rows, key=lambda row: row[3])


@seeded
@given(st.lists(st.tuples(st.sampled_from("abc"), st.sampled_from("abc"), st.booleans())))
def test_a_directed_file_ends_as_the_union_of_its_directions(read, rows):
    arcs = {(u, v): present for u, v, present in rows}
    text = "".join(f"{u} {v} {1 if present else -1}\n" for u, v, present in rows)
    edges = {
        frozenset(row.lstrip("-").split()): row[0] != "-"
        for row in read(f"% asym dynamic\n{text}").rows
    }
    assert {edge for edge in edges if edges[edge]} == {frozenset(a) for a in arcs if arcs[a]}


@seeded
@given(
    st.from_regex(
        r"[+-]?([0-9]{1,22}\.?[0-9]{0,22}|\.[0-9]{1,9})([eE][+-]?[0-9]{1,2})?", fullmatch=True
    )
)
def test_numbers_are_rounded_as_python_rounds_them(text):
    assert _tables.parse_number(text) == float(text)


@seeded
@given(
    st.datetimes(datetime(1969, 1, 2), datetime(2068, 12, 30)),
    st.integers(-12 * 4, 14 * 4),
    st.sampled_from(
        ["%Y-%m-%dT", "%Y/%m/%d ", "%d.%m.%Y ", "%d/%m/%y ", "%d-%b-%Y ", "%B %d, %Y "]
    ),
    st.sampled_from(["%H:%M:%S%z", "%I:%M:%S %p %z"]),
)
def test_dates_are_read_as_datetime_writes_them(moment, quarters, day, clock):
    moment = moment.replace(microsecond=0, tzinfo=timezone(timedelta(minutes=15 * quarters), "x"))
    seconds = _tables.parse_date(moment.strftime(day + clock), _tables.DateOrder.DAY_FIRST)
    assert datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds) == moment


PIECES = [
    *(b"\n", b"\n", b"\r", b" ", b"\t", b",", b";", b'"', b"#", b"\0", b"\xe9", b"\xff\xfe"),
    *(b"1", b"-1", b"1700000000", b"1/2/2024", b"9:30", b"u", b"v", b"from", b"to", b"ts", b"op"),
    *(b"% asym dynamic\n", b"%%MatrixMarket matrix coordinate\n", b"p edge 1 1\n", b'{"u":1'),
]


@settings(seeded, max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=40).map(b"".join), st.booleans())
def test_any_file_gives_rows_or_a_message(read, data, skip):
    with contextlib.suppress(InputError):
        assert len(read(data, skip_bad_rows=skip).rows) <= data.count(b"\n") + data.count(b"\r") + 1
