from datetime import datetime, timedelta, timezone

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stream_qc.native._wire import parse_iso_time

zones = st.integers(-1439, 1439).map(lambda minutes: timezone(timedelta(minutes=minutes)))


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.datetimes(datetime(2, 1, 1), timezones=zones), st.sampled_from("T "))
def test_agrees_with_the_standard_library(moment, separator):
    parsed = parse_iso_time(moment.isoformat(separator))
    assert parsed == pytest.approx(moment.timestamp(), rel=3e-16, abs=1e-9)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("2023-11-14", 1699920000),
        ("2023-11-14T22:13", 1699999980),
        ("2023-11-14t22:13:20z", 1700000000),
        ("2023-11-14 22:13:20 UTC", 1700000000),
        ("2023-11-14 23:13:20,5+01", 1700000000.5),
        ("2023-11-14 16:43:20 -0530", 1700000000),
        ("20231114T221320Z", 1700000000),
        ("2023-11-14T22:13:20." + "5" + "0" * 99, 1700000000.5),
        ("2016-12-31T23:59:60Z", 1483228800),
    ],
)
def test_other_spellings(text, seconds):
    assert parse_iso_time(text) == seconds


@pytest.mark.parametrize(
    "text",
    [
        *("", "2023", "20231114", "2023-02-29", "2023-13-01", "14/11/2023", "2023-11-14T"),
        *(
            "2023-11-14T25:00",
            "2023-11-14T22:13:20.",
            "2023-11-14T22:13:20+1",
            "2023-11-14T22:13 PM",
        ),
        *("2023-11-14T22:13:20Zx", "2023-11-14T22:13:20+01:", "2023-11-14T22:13:20 CET"),
    ],
)
def test_what_is_no_time(text):
    assert parse_iso_time(text) is None
