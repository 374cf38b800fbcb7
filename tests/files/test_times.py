import pytest

MOMENT = 1710340200  # 2024-03-13 14:30 UTC.
MIDNIGHT = 1710288000


@pytest.mark.parametrize(
    ("written", "seconds", "flag"),
    [
        ("1710340200.25", MOMENT + 0.25, ""),
        ("1710340200,25", MOMENT + 0.25, ""),
        ("1.7103402e9", MOMENT, ""),
        ("2024-03-13T14:30:00Z", MOMENT, ""),
        ("2024-03-13 20:00:00.5+05:30", MOMENT + 0.5, ""),
        ("2024-03-13 09:30:00 -0500", MOMENT, ""),
        ("2024-03-13 14:30:00 UTC", MOMENT, ""),
        ("2024-03-13", MIDNIGHT, ""),
        ("2024/3/13 14:30", MOMENT, ""),
        ("13-Mar-2024 14:30", MOMENT, ""),
        ("March 13, 2024 2:30 PM", MOMENT, ""),
        ("13/03/2024 14:30", MOMENT, "--date-order"),
        ("13.03.2024", MIDNIGHT, "--date-order"),
        ("3/13/24 12:00 AM", MIDNIGHT, "--date-order"),
        ("1710340200500", MOMENT + 0.5, "--time-unit"),
        ("1710340200000000", MOMENT, "--time-unit"),
        ("1710340200000000000", MOMENT, "--time-unit"),
        ("20240313", MIDNIGHT, "--time-unit"),
        ("20240313143000", MOMENT, "--time-unit"),
        ("45364.5", 45364.5, "--time-unit"),
    ],
)
def test_spellings_of_a_time(read, written, seconds, flag):
    reading = read(f"from;to;time\n1;2;{written}\n")
    assert reading.rows == [f"1 2 @{seconds}"]
    assert flag in reading.warnings
    assert bool(flag) == bool(reading.warnings)


@pytest.mark.parametrize(
    "text",
    [
        "1 2 2024-03-13 14:30:00\n",
        "1 2 2024-03-13 15:30:00 +0100\n",
        "2024-03-13T14:30:00Z,1,2\n",
        "date,time,from,to\n2024-03-13,14:30,1,2\n",
        "u,v,time (ms)\n1,2,1710340200000\n",
    ],
)
def test_no_part_of_a_time_is_lost(read, text):
    assert read(text).rows == [f"1 2 @{MOMENT}"]


def test_day_and_month_are_never_guessed_blindly(read, refusal):
    text = "u,v,date\n1,2,01/02/1970\n"
    assert "line 2" in refusal(text)
    assert "--date-order" in refusal(text)
    assert read(text, date_order="mdy").rows == ["1 2 @86400"]
    assert read(text, date_order="dmy").rows == [f"1 2 @{31 * 86400}"]


def test_one_late_row_settles_the_order_of_day_and_month(read):
    text = "u,v,date\n" + "1,2,01/02/1970\n" * 2000 + "1,2,01/13/1970\n"
    assert read(text).rows[0] == "1 2 @86400"


def test_a_stray_time_in_another_unit_is_noticed(read):
    text = "u,v,ts\n1,2,1700000000\n1,2,1700000001\n1,2,1700000002000\n"
    assert "--time-unit" in read(text).warnings
