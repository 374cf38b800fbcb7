"""Works out how a time column is written: its unit, or its order of day and month."""

import re
from statistics import median_high

import numpy as np
from numpy.typing import NDArray

from stream_qc.errors import InputError
from stream_qc.formats.files.layout import Layout
from stream_qc.formats.files.names import plain
from stream_qc.formats.files.sample import Sample, is_compact_date, is_date, is_unix_time
from stream_qc.native._tables import DateOrder, parse_number
from stream_qc.settings import Settings
from stream_qc.text import quoted

# Each unit's name, and so many seconds in so many of it.
UNITS = {
    "ns": ("nanoseconds", (1, 1e9)),
    "us": ("microseconds", (1, 1e6)),
    "ms": ("milliseconds", (1, 1e3)),
    "s": ("seconds", (1, 1)),
    "m": ("minutes", (60, 1)),
    "h": ("hours", (3600, 1)),
    "d": ("days", (86400, 1)),
}
LATEST_LIKELY_SECONDS = 1e11  # The year 5138 in seconds, and 1973 in milliseconds.
_SPREADSHEET_DAY_OF_1970 = 25569
_SPREADSHEET_DAYS = (32874, 54789)  # From 1990 to 2050.
_TIME_OF_DAY = re.compile(r"[.,]\d{5}")
_UNIT_IN_NAME = re.compile(r"(?i)[\W_](ms|us|ns)\W*$")
_YEAR_LAST = re.compile(r"(\d\d?)([-/. ])(\d\d?)[-/. ](\d\d(?:\d\d)?)\b")
_ORDERS = {"dmy": DateOrder.DAY_FIRST, "mdy": DateOrder.MONTH_FIRST}


def set_unit(layout: Layout, unit: str) -> None:
    layout.time_unit = unit
    layout.time_form, layout.time_scale = UNITS[unit]


def choose_time_form(text: bytes, sample: Sample, layout: Layout, settings: Settings) -> None:
    column = layout.columns["time"]
    layout.date_order = _ORDERS.get(settings.date_order or "", DateOrder.YEAR_FIRST)
    set_unit(layout, settings.time_unit or "s")
    if sample.holds(column, is_date):
        layout.time_form = "dates"
        if not settings.date_order and sample.holds(column, _YEAR_LAST.match):
            _choose_date_order(text, layout)
    elif settings.time_unit:
        return
    elif sample.holds(column, is_compact_date, 0.9):
        layout.time_form, layout.dates_only = "dates", True
        layout.doubts.append(
            f"times such as {quoted(sample.values(column)[0])} are read as dates, year first; "
            "if they are counts, pass --time-unit"
        )
    elif holds_spreadsheet_days(sample, layout, column):
        set_unit(layout, "d")
        layout.time_form, layout.spreadsheet_days = "a spreadsheet's dates", True
        layout.doubts.append(
            f"times such as {quoted(sample.values(column)[0])} are read as {layout.time_form}, "
            "which count days; --time-unit overrides it"
        )
    else:
        choose_unit(sample, layout)


def holds_spreadsheet_days(sample: Sample, layout: Layout, column: int) -> bool:
    """Tell dates that lost their format. Seconds of that size are whole, or start near 0."""
    first, last = _SPREADSHEET_DAYS
    if not sample.holds(column, lambda cell: first <= (parse_number(cell) or 0) < last, 1):
        return False
    return "date" in plain(layout.name_of(column)) or sample.holds(column, _TIME_OF_DAY.search, 0.5)


def from_spreadsheet_days(seconds: NDArray[np.float64]) -> None:
    np.round(seconds - _SPREADSHEET_DAY_OF_1970 * 86400, 2, out=seconds)


def choose_unit(sample: Sample, layout: Layout) -> None:
    column = layout.columns["time"]
    if named := _UNIT_IN_NAME.search(layout.name_of(column)):
        set_unit(layout, named[1].casefold())
        return
    numbers = [number for cell in sample.values(column) if (number := parse_number(cell))]
    if not numbers:
        return
    typical = median_high(numbers)
    unit = next(
        (u for u in ("s", "ms", "us") if typical / UNITS[u][1][1] < LATEST_LIKELY_SECONDS), "ns"
    )
    set_unit(layout, unit)
    if unit != "s":
        layout.doubts.append(
            f"times such as {typical:.0f} are read as {layout.time_form}; --time-unit overrides it"
        )
    elif not sample.holds(column, is_unix_time):
        layout.doubts.append(
            f"times such as {typical:g} are no Unix times, and are read as seconds; "
            "--time-unit gives another unit"
        )


def _choose_date_order(text: bytes, layout: Layout) -> None:
    # A sorted file may take many rows to reach the 13th of a month, so all of the block is read.
    column = layout.columns["time"]
    dates = [
        (line, date)
        for line, cells in Sample.of_rows(text, layout, len(text)).rows
        if column < len(cells) and (date := _YEAR_LAST.match(cells[column]))
    ]
    line, first = dates[0]
    day_first = any(int(date[1]) > 12 for _, date in dates) or first[2] == "."
    month_first = any(int(date[3]) > 12 for _, date in dates)
    if day_first == month_first:
        raise InputError(
            f"line {line + 1}: cannot tell whether {quoted(first.string)} has the day or the month "
            "first. Pass --date-order dmy or --date-order mdy."
        )
    layout.date_order = _ORDERS["dmy" if day_first else "mdy"]
    layout.time_form = f"dates, {'day' if day_first else 'month'} first"
    layout.doubts.append(
        f"{quoted(first.string)} and the like are read as {layout.time_form} and year last; "
        "--date-order overrides it"
    )
