"""Reads a length of time as people, pandas, Go and ISO 8601 write it."""

import math
import re
from datetime import timedelta
from typing import Any

# Each unit's spellings, and so many seconds in so many of it.
_UNITS = {
    r"ns|nanos(ec(ond)?s?)?": (1, 1e9),
    r"[uµμ]s|micros(ec(ond)?s?)?": (1, 1e6),
    r"ms|msecs?|millis(ec(ond)?s?)?": (0.001, 1),
    r"s|sec(ond)?s?|": (1, 1),
    r"m|min(ute)?s?": (60, 1),
    r"h|hrs?|hours?": (3600, 1),
    r"d|days?": (86400, 1),
    r"w|wks?|weeks?": (604800, 1),
}
_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?"
_PART = re.compile(rf"({_NUMBER})\s*([^\W\d]+|$)(?:,?\s*(?:and\s+)?(?=[\d.])|$)")
_CLOCK = re.compile(r"(?<![\d.:])(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)$")
_ISO_8601 = re.compile(r"p((?:[\d.]+[ymwd])*)(?:t((?:[\d.]+[hms])+))?")
_CALENDAR_UNIT = re.compile(r"mo(n|nth)?s?|y(r|ear)?s?")
_MAX_LENGTH = 200
_EXPECTED = "expected a positive duration such as 100ms, 30min, 1h30m, 2 hours or P7D"


def to_seconds(value: Any) -> float:
    """Raises ValueError unless the length is positive. NumPy's timedelta reads as its text."""
    written = str(value.total_seconds() if isinstance(value, timedelta) else value).strip()
    if len(written) > _MAX_LENGTH:
        raise ValueError(_EXPECTED)
    if re.fullmatch(rf"{_NUMBER}\s*M", written):
        raise ValueError("M may be a month or a minute; write days, as in 30d, or minutes, as 1min")
    text = _CLOCK.sub(r"\1h\2m\3s", written.lower())
    if iso := _ISO_8601.fullmatch(text.replace(",", ".")):
        text = iso[1].replace("m", "mo") + (iso[2] or "")
    parts = list(_PART.finditer(text))
    # In "1h30" the last number has no unit, and is more likely minutes than seconds.
    if "".join(part[0] for part in parts) != text or (len(parts) > 1 and not parts[-1][2]):
        raise ValueError(_EXPECTED)
    seconds = sum(_seconds_in(float(part[1]), part[2]) for part in parts)
    if not 0 < seconds < math.inf:
        raise ValueError(_EXPECTED)
    return seconds


def _seconds_in(count: float, unit: str) -> float:
    for spellings, (seconds, per_units) in _UNITS.items():
        if re.fullmatch(spellings, unit):
            return count * seconds / per_units
    if _CALENDAR_UNIT.fullmatch(unit):
        raise ValueError("a month or a year has no fixed length; write days, as in 30d or 365d")
    raise ValueError(_EXPECTED)
